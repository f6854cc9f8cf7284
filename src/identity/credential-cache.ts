import type { Directory } from "../store/directory";
import type { Awaitable } from "../support/awaitable";
import type { Credential } from "./authenticator";
import { BoundedMap } from "./bounded-map";

/** Answers `undefined` for what is not genuine, without a query. Whether it still holds is not its concern. */
export type Verifier = (presented: string) => Promise<Credential | undefined>;

/**
 * Verifies each credential once. Only genuine ones are remembered, so junk cannot push them out, and an entry never
 * needs invalidating, since a credential asks the directory each time whether it still holds.
 */
export class CredentialCache {
  readonly #verified: BoundedMap<Credential>;
  readonly #verifying = new Map<string, Promise<Credential | "invalid">>();

  constructor(
    private readonly directory: Directory,
    private readonly verify: Verifier,
    capacity: number,
  ) {
    this.#verified = new BoundedMap(capacity);
  }

  identify(presented: string): Awaitable<Credential | "invalid"> {
    const known = this.#verified.get(presented);
    if (known !== undefined) return known.principal() === undefined ? "invalid" : known;
    let verifying = this.#verifying.get(presented);
    if (!verifying) {
      verifying = this.#admit(presented).finally(() => this.#verifying.delete(presented));
      this.#verifying.set(presented, verifying);
    }
    return verifying;
  }

  async #admit(presented: string): Promise<Credential | "invalid"> {
    const credential = await this.verify(presented);
    if (!credential) return "invalid";
    // Another instance may have issued it a moment ago, and the news may still be on its way.
    if (!credential.principal()) await this.directory.catchUp();
    this.#verified.set(presented, credential);
    return credential.principal() ? credential : "invalid";
  }
}
