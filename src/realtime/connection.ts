import type { ServerWebSocket } from "bun";
import type { Credential } from "../identity/authenticator";
import type { Decision } from "../policy/decider";
import type { Principal } from "../policy/principal";
import type { Problem } from "../support/problem";
import { ERRORS_QUEUE } from "./destination";
import { type Claim, refusal } from "./frame-guard";
import type { Hub } from "./hub";
import { Outbox } from "./outbox";
import { Permit } from "./permit";
import { notice } from "./publication";
import { encodeFrame, type Wire } from "./stomp/encode-frame";
import type { FrameHeaders, Version } from "./stomp/frame";
import { Heartbeat } from "./stomp/heartbeat";
import { closeCodes, StompError } from "./stomp/stomp-error";
import type { Subscription } from "./subscription";

/** One STOMP client: who it is, what it has subscribed to, and the way to write to it. */
export class Connection {
  readonly id = crypto.randomUUID();
  readonly openedAt: number;
  readonly subscriptions = new Map<string, Subscription>();
  readonly heartbeat = new Heartbeat();
  version: Version = "1.2";
  credential: Credential | undefined;
  /** The credential's expiry, at hand for the check before each delivery. */
  expiresAt = Number.POSITIVE_INFINITY;
  /** As of the last change that affected this user. */
  principal: Principal;
  /** Both are set once CONNECT is allowed. */
  connectClaim: Claim | undefined;
  permit: Permit<Decision> | undefined;
  /** Grows with each change that may alter a decision for this connection. */
  revision = 0;
  /** The frames whose first decision is under way. */
  deciding: readonly Claim[] = [];
  closed = false;
  readonly #outbox: Outbox;
  #connectTimer: Timer | undefined;
  #heldBytes = 0;

  constructor(
    readonly hub: Hub,
    readonly socket: ServerWebSocket<unknown>,
    readonly ip: string | undefined,
  ) {
    const { connectTimeoutMs, maxBufferedBytes } = hub.settings;
    this.openedAt = hub.deps.clock();
    this.principal = hub.anonymous;
    this.#outbox = new Outbox(socket, hub.flusher, maxBufferedBytes, () => this.#dropSlowReader());
    this.#connectTimer = setTimeout(
      () => this.fail(new StompError("connect-timeout", `CONNECT must come within ${connectTimeoutMs} ms.`)),
      connectTimeoutMs,
    ).unref();
  }

  /** From now on the connection stays only while its CONNECT would be allowed again. */
  markConnected(claim: Claim): void {
    clearTimeout(this.#connectTimer);
    this.#connectTimer = undefined;
    this.connectClaim = claim;
    this.permit = this.permitFor(claim, () => this.fail(refusal(claim, this.principal)));
  }

  permitFor(claim: Claim, revoke: () => void): Permit<Decision> {
    const { guard } = this.hub;
    return new Permit<Decision>(
      () => guard.decide(claim, this.principal, this.ip),
      (decision) => {
        if (decision.allowed || this.closed) return;
        guard.record(claim, this, decision);
        revoke();
      },
    );
  }

  present(credential: Credential): void {
    this.credential = credential;
    this.expiresAt = credential.expiresAt;
    this.recheck();
  }

  /** Looks the user up again, and closes the socket if their credential no longer holds. */
  verifyCredential(): boolean {
    if (!this.credential || this.closed) return !this.closed;
    const expired = this.hub.deps.clock() >= this.expiresAt;
    const principal = expired ? undefined : this.credential.principal();
    if (principal) this.principal = principal;
    else if (expired) this.fail(new StompError("token-expired", "The token has expired. Connect with a fresh one."));
    else this.fail(new StompError("signed-out", "This sign-in has ended."));
    return principal !== undefined;
  }

  /** Throws unless a frame can be decided on grants that are known to be current. */
  requireLive(): void {
    if (!this.hub.deps.directory.isCurrent())
      throw new StompError("unavailable", "Access cannot be checked right now. Try again shortly.");
    if (!this.verifyCredential()) throw new StompError("signed-out", "The connection has closed.");
  }

  /** Decides again all that this connection was allowed, or only the claims that `concerns` picks. */
  recheck(concerns?: (claim: Claim) => boolean): void {
    const subscriptions = [...this.subscriptions.values()].filter(({ claim }) => concerns?.(claim) ?? true);
    if (concerns && subscriptions.length === 0 && !this.deciding.some(concerns)) return;
    this.revision++;
    if (!this.verifyCredential()) return;
    if (!concerns) this.permit?.renew();
    for (const subscription of subscriptions) if (subscription.active) subscription.permit.renew();
  }

  write(frame: Wire): void {
    this.heartbeat.sent();
    this.#outbox.write(frame);
  }

  send(command: string, headers: FrameHeaders, body = ""): void {
    if (!this.closed) this.write(encodeFrame(command, headers, body, this.version));
  }

  /** Tells this socket alone, if it listens on its errors queue. */
  notify(problem: Problem, about: Readonly<Record<string, string | undefined>>): void {
    const publication = notice({ ...problem.toJSON(), ...about });
    for (const subscription of this.subscriptions.values())
      if (subscription.destination === ERRORS_QUEUE) subscription.offer(publication, this.hub.deps.clock());
  }

  /** Counts messages that wait for a decision, or with a negative number, that have stopped waiting. */
  hold(bytes: number): void {
    const before = this.#heldBytes;
    this.#heldBytes += bytes;
    if (bytes > 0 && before > this.hub.settings.maxBufferedBytes)
      this.fail(new StompError("unavailable", "Messages came faster than access to them could be checked."));
  }

  /** Sends ERROR and closes. `receipt` is that of the frame at fault. */
  fail({ code, message, headers }: StompError, receipt?: string): void {
    const about: FrameHeaders = receipt === undefined ? {} : { "receipt-id": receipt };
    const body = JSON.stringify({ code, detail: message });
    this.send("ERROR", { message, code, ...about, ...headers, "content-type": "application/json" }, body);
    this.close(closeCodes[code], code);
  }

  close(closeCode = 1000, reason = ""): void {
    if (this.closed) return;
    this.closed = true;
    clearTimeout(this.#connectTimer);
    this.heartbeat.stop();
    for (const subscription of this.subscriptions.values()) subscription.end();
    this.hub.remove(this);
    this.#outbox.flush();
    this.socket.close(closeCode, reason);
  }

  /** A reader that takes nothing would not take an ERROR or a close either, so the socket is cut. */
  #dropSlowReader(): void {
    this.hub.counts.slowReaders++;
    this.hub.deps.log.warn("Closed a socket that reads too slowly.", {
      username: this.principal.username,
      ip: this.ip,
    });
    this.socket.terminate();
    this.close();
  }
}
