import type { Principal } from "../policy/principal";
import type { Credential } from "./authenticator";
import type { IdentityDeps } from "./deps";

type World = Pick<IdentityDeps, "directory" | "clock">;

export interface CredentialFields {
  readonly via: Credential["via"];
  readonly userId: string;
  readonly expiresAt: number;
  readonly signInId?: string;
  readonly csrfToken?: string | undefined;
  /** The secret that signed it, which may be retired before the credential expires. */
  readonly signer?: { readonly retiresAt: number };
  readonly onUse?: (now: number) => void;
}

/** One class for every way of signing in, so that the guard's call to `principal` stays monomorphic. */
export class VerifiedCredential implements Credential {
  readonly via: Credential["via"];
  readonly userId: string;
  readonly signInId: string | undefined;
  readonly expiresAt: number;
  readonly csrfToken: string | undefined;
  readonly #signer: CredentialFields["signer"];
  readonly #onUse: CredentialFields["onUse"];
  readonly #world: World;

  constructor(world: World, fields: CredentialFields) {
    this.via = fields.via;
    this.userId = fields.userId;
    this.signInId = fields.signInId;
    this.expiresAt = fields.expiresAt;
    this.csrfToken = fields.csrfToken;
    this.#signer = fields.signer;
    this.#onUse = fields.onUse;
    this.#world = world;
  }

  principal(): Principal | undefined {
    const { directory, clock } = this.#world;
    const now = clock();
    if (!(now < this.expiresAt)) return undefined;
    if (this.#signer !== undefined && now >= this.#signer.retiresAt) return undefined;
    const { userId, signInId } = this;
    const principal = signInId === undefined ? directory.principal(userId) : directory.signedIn(userId, signInId, now);
    if (principal !== undefined) this.#onUse?.(now);
    return principal;
  }
}

/** Stands for what was once genuine and is gone, so that presenting it again costs no query. */
export const revokedCredential = (world: World, via: Credential["via"]): Credential =>
  new VerifiedCredential(world, { via, userId: "", expiresAt: 0 });
