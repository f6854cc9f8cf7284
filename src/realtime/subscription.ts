import type { Decision } from "../policy/decider";
import { Problem } from "../support/problem";
import type { Connection } from "./connection";
import type { Claim } from "./frame-guard";
import type { Permit } from "./permit";
import type { Publication } from "./publication";
import { encodeHeaders } from "./stomp/encode-frame";
import type { Version } from "./stomp/frame";

/** All that makes one subscriber's MESSAGE frame differ from another's, but for the fields in its body. */
export interface Envelope {
  readonly version: Version;
  /** The `subscription` header, encoded. */
  readonly line: string;
  readonly wantsAck: boolean;
  /** The same for envelopes that are alike. */
  readonly key: string;
}

/** The last check before each delivery: a message passes only while its subscriber could subscribe again. */
export class Subscription {
  readonly permit: Permit<Decision>;
  readonly destination: string;
  active = true;
  readonly #envelope: Envelope;
  /** Settles when the messages that wait for a decision have gone. Later ones queue behind it, to keep their order. */
  #backlog: Promise<void> | undefined;

  constructor(
    readonly connection: Connection,
    readonly id: string,
    readonly claim: Claim,
    wantsAck: boolean,
  ) {
    const { version } = connection;
    const line = encodeHeaders({ subscription: id }, version);
    this.#envelope = { version, line, wantsAck, key: [version, wantsAck, id].join() };
    this.destination = claim.frame.destination as string;
    this.permit = connection.permitFor(claim, () => this.#revoke());
  }

  /** The caller has seen that the directory is current. */
  offer(publication: Publication, now: number): void {
    const waiting = this.#backlog?.then(() => this.#resume(publication)) ?? this.#deliver(publication, now);
    if (!waiting) return;
    const backlog = waiting.then(() => {
      this.connection.hold(-publication.size);
      if (this.#backlog === backlog) this.#backlog = undefined;
    });
    this.#backlog = backlog;
    this.connection.hold(publication.size);
  }

  end(): void {
    if (!this.active) return;
    this.active = false;
    this.connection.hub.unsubscribe(this);
  }

  /** Gives a promise if the message has to wait. */
  #deliver(publication: Publication, now: number, known?: string): Promise<void> | undefined {
    const { connection } = this;
    if (now >= connection.expiresAt && !connection.verifyCredential()) return;
    const settling = this.permit.settling ?? connection.permit?.settling;
    if (settling) return settling.then(() => this.#resume(publication));
    const fieldSet = known ?? publication.fieldSetFor(connection);
    if (typeof fieldSet !== "string") {
      const { revision } = connection;
      return fieldSet.then((late) => this.#resume(publication, { fieldSet: late, revision }));
    }
    const frame = publication.frameFor(this.#envelope, fieldSet);
    if (frame === undefined) return;
    connection.hub.counts.delivered++;
    connection.write(frame);
  }

  /** Anything may have changed during a wait, so each check is made again. */
  #resume(publication: Publication, found?: { fieldSet: string; revision: number }): Promise<void> | undefined {
    const { directory, clock } = this.connection.hub.deps;
    if (!directory.isCurrent() || !this.active) return;
    return this.#deliver(
      publication,
      clock(),
      found?.revision === this.connection.revision ? found.fieldSet : undefined,
    );
  }

  #revoke(): void {
    if (!this.active) return;
    const { connection, destination, id } = this;
    this.end();
    connection.hub.counts.revoked++;
    const problem = new Problem(403, "subscription-revoked", "You may no longer receive from this destination.");
    connection.notify(problem, { destination, subscription: id });
  }
}
