import type { Authenticator } from "../identity/authenticator";
import type { Store } from "../store/store";
import type { Connection } from "./connection";
import type { Declarations } from "./declarations";
import { type Destination, parseDestination } from "./destination";
import { FrameReader } from "./frame-reader";
import { credentialOfUpgrade, identifyBearer, type Upgrade } from "./identify-client";
import type { BoundHandler } from "./message-handler";
import { runHandlers, type Sending } from "./run-handlers";
import type { Frame, FrameHeaders } from "./stomp/frame";
import { negotiateHeartbeats } from "./stomp/heartbeat";
import { quote, StompError } from "./stomp/stomp-error";
import { negotiateVersion } from "./stomp/versions";
import { Subscription } from "./subscription";
import { Transactions } from "./transactions";

export interface SessionDeps {
  readonly authenticator: Authenticator;
  readonly store: Store;
  readonly channels: Declarations<unknown>;
  /** `"token"` stands for the built-in destination that takes a fresh token. */
  readonly handlers: Declarations<BoundHandler | "token">;
}

const ACK_MODES = ["auto", "client", "client-individual"];

function required({ command, headers }: Frame, name: string): string {
  const value = headers[name];
  if (!value) throw new StompError("missing-header", `${command} needs the header ${name}.`);
  return value;
}

function destinationOf(frame: Frame): Destination {
  const path = required(frame, "destination");
  return parseDestination(
    path,
    (reason) => new StompError("invalid-destination", `The destination ${quote(path)} is refused: ${reason}.`),
  );
}

/** The server's side of the protocol: what each of one client's frames does. */
export class Session {
  readonly reader: FrameReader;
  #transactions: Transactions<Sending> | undefined;

  constructor(
    private readonly deps: SessionDeps,
    readonly connection: Connection,
    private readonly upgrade: Upgrade,
  ) {
    this.reader = new FrameReader(connection, (frame) => this.#handle(frame));
  }

  private get transactions(): Transactions<Sending> {
    this.#transactions ??= new Transactions(this.connection.hub.settings);
    return this.#transactions;
  }

  async #handle(frame: Frame): Promise<void> {
    const { connection } = this;
    const { command, headers } = frame;
    if (frame.body.length > 0 && command !== "SEND")
      throw new StompError("malformed-frame", `${quote(command)} cannot have a body.`);
    if (command === "CONNECT" || command === "STOMP") return this.#connect(headers);
    if (!connection.permit) throw new StompError("not-connected", "The first frame must be CONNECT.");
    const error = await this.#perform(frame);
    if (headers.receipt !== undefined)
      connection.send("RECEIPT", { "receipt-id": headers.receipt, ...(error && { error }) });
    if (command === "DISCONNECT") connection.close();
  }

  /** Gives the code of a handler's error, if there was one. */
  async #perform(frame: Frame): Promise<string | undefined> {
    const { connection } = this;
    switch (frame.command) {
      case "SEND":
        return this.#send(frame);
      case "COMMIT":
        return this.#commit(required(frame, "transaction"));
      case "SUBSCRIBE":
        await this.#subscribe(frame);
        return;
      case "UNSUBSCRIBE":
        // An unknown id is no error: the subscription may have been revoked a moment ago.
        connection.subscriptions.get(required(frame, "id"))?.end();
        return this.#count("UNSUBSCRIBE", frame.headers);
      case "DISCONNECT":
        return this.#count("DISCONNECT", frame.headers);
      case "BEGIN":
        this.transactions.begin(required(frame, "transaction"));
        return;
      case "ABORT":
        this.transactions.end(required(frame, "transaction"));
        return;
      case "ACK":
      case "NACK":
        // Delivery is at most once, so there is nothing to settle or to send again.
        for (const name of connection.version === "1.2" ? ["id"] : ["message-id", "subscription"])
          required(frame, name);
        if (frame.headers.transaction !== undefined) this.transactions.require(frame.headers.transaction);
        return;
      default:
        throw new StompError("unknown-command", `${quote(frame.command)} is not a frame that a client can send.`);
    }
  }

  async #connect(headers: FrameHeaders): Promise<void> {
    const { connection } = this;
    const { hub } = connection;
    if (connection.permit) throw new StompError("already-connected", "This socket is already connected.");
    const version = negotiateVersion(headers["accept-version"]);
    const intervals = negotiateHeartbeats(headers["heart-beat"], hub.settings.heartbeatMs);
    connection.requireLive();
    const credential =
      (await identifyBearer(this.deps.authenticator, headers)) ?? credentialOfUpgrade(this.upgrade, headers);
    if (credential) connection.present(credential);
    if (connection.closed) return;
    hub.enrol(connection);
    const claim = hub.guard.claim("CONNECT", headers);
    await hub.guard.admit(connection, [claim], () => {
      const { heartbeatMs } = hub.settings;
      connection.version = version;
      connection.markConnected(claim);
      connection.send("CONNECTED", {
        version,
        "heart-beat": `${heartbeatMs},${heartbeatMs}`,
        session: connection.id,
        server: "portcullis",
      });
      const lost = (): void => {
        if (!this.reader.paused) connection.fail(new StompError("heartbeat-timeout", "No heart-beat came in time."));
      };
      connection.heartbeat.start(intervals, () => connection.write("\n"), lost);
    });
  }

  #subscribe(frame: Frame): Promise<void> {
    const { connection } = this;
    const { hub, subscriptions } = connection;
    const { maxSubscriptions } = hub.settings;
    const [id, destination, ack = "auto"] = [required(frame, "id"), destinationOf(frame), frame.headers.ack];
    if (!ACK_MODES.includes(ack)) throw new StompError("invalid-header", `ack must be one of ${ACK_MODES.join(", ")}.`);
    if (subscriptions.has(id)) throw new StompError("duplicate-subscription", `The id ${quote(id)} is in use.`);
    if (subscriptions.size >= maxSubscriptions)
      throw new StompError("too-many-subscriptions", `A socket may have at most ${maxSubscriptions} subscriptions.`);
    const claim = hub.guard.claim(
      "SUBSCRIBE",
      frame.headers,
      destination,
      this.deps.channels.find(destination)?.endpoint.path,
    );
    return hub.guard.admit(connection, [claim], () =>
      hub.subscribe(new Subscription(connection, id, claim, ack !== "auto")),
    );
  }

  #send(frame: Frame): Promise<string | undefined> {
    const { connection } = this;
    const { guard } = connection.hub;
    const { transaction } = frame.headers;
    const destination = destinationOf(frame);
    const found = this.deps.handlers.find(destination);
    const claim = guard.claim("SEND", frame.headers, destination, found?.endpoint.path);
    return guard.admit(connection, [claim], () => {
      // A destination without a handler has no rule, so it is never admitted.
      const { value: handler, params } = found as NonNullable<typeof found>;
      if (handler === "token") return this.#takeToken(frame.headers);
      const sending = { claim, handler, params, bytes: frame.body };
      if (transaction === undefined) return runHandlers(connection, [sending]);
      this.transactions.add(transaction, sending, frame.size);
    });
  }

  #commit(id: string): Promise<string | undefined> {
    const { connection } = this;
    const sendings = this.transactions.end(id);
    const claims = sendings.map(({ claim }) => claim);
    return connection.hub.guard.admit(connection, claims, () => runHandlers(connection, sendings, this.deps.store));
  }

  async #takeToken(headers: FrameHeaders): Promise<undefined> {
    if (headers.transaction !== undefined)
      throw new StompError("invalid-header", "A fresh token cannot be part of a transaction.");
    const credential = await identifyBearer(this.deps.authenticator, headers);
    if (!credential) throw new StompError("missing-header", "A fresh token goes in the header Authorization.");
    if (credential.userId !== this.connection.credential?.userId)
      throw new StompError("forbidden", "The token is another user's. Open a new socket for them.");
    this.connection.present(credential);
  }

  /** Leaving needs no grant, so it works even while the grants are not known to be current. */
  async #count(command: "UNSUBSCRIBE" | "DISCONNECT", headers: FrameHeaders): Promise<undefined> {
    const { connection } = this;
    const { guard } = connection.hub;
    const claim = guard.claim(command, headers);
    guard.record(claim, connection, await guard.decide(claim, connection.principal, connection.ip));
  }
}
