import { matchPattern, parsePattern } from "../policy/pattern";
import type { Store } from "../store/store";
import { SetupError } from "../support/setup-error";
import type { Channel } from "./channel";
import type { Declarations } from "./declarations";
import { isUserDestination, parseDestination } from "./destination";
import type { Claim } from "./frame-guard";
import type { Hub } from "./hub";
import { type Outgoing, type PublishOptions, prepareOutgoing } from "./outgoing";
import type { PlainSockets } from "./plain-sockets";

/** Which subscriptions to decide again. What is left out does not narrow them. */
export interface Recheck {
  readonly userId?: string | undefined;
  readonly pattern?: string | undefined;
}

const TOPIC = "realtime";

type Signal = { readonly message: Outgoing } | { readonly recheck: Recheck };

/** What the application sends to sockets, on this instance and the others: messages, and calls to decide again. */
export class Publisher {
  constructor(
    private readonly store: Store,
    private readonly hub: Hub,
    private readonly plainSockets: PlainSockets,
    private readonly channels: Declarations<Channel>,
  ) {}

  /** The bus holds a signal back until earlier changes of access hold here. Returns the function that stops listening. */
  listen(): () => void {
    return this.store.bus.subscribe(TOPIC, (payload) => this.#receive(JSON.parse(payload)));
  }

  async publish(destination: string, body: unknown, options: PublishOptions = {}): Promise<void> {
    const message = this.#prepare(destination, body, options);
    if (isUserDestination(destination))
      throw new SetupError("invalid-destination", `${destination} is each user's own queue. Use gate.sendToUser.`);
    await this.#send(message);
  }

  async sendToUser(username: string, destination: string, body: unknown, options: PublishOptions = {}): Promise<void> {
    if (!isUserDestination(destination))
      throw new SetupError("invalid-destination", `sendToUser needs a destination under /user/, not ${destination}.`);
    const message = this.#prepare(destination, body, options);
    const userId = this.hub.deps.directory.principalNamed(username)?.id;
    if (userId !== undefined) await this.#send({ ...message, userId });
  }

  async recheck(recheck: Recheck): Promise<void> {
    if (recheck.pattern !== undefined) parsePattern(recheck.pattern);
    await this.#broadcast({ recheck });
  }

  #send(message: Outgoing): Promise<void> {
    this.hub.counts.published++;
    return this.#broadcast({ message });
  }

  async #broadcast(signal: Signal): Promise<void> {
    const { store } = this;
    const { inTransaction } = store;
    const here = store.afterCommit(() => this.#receive(signal));
    const elsewhere = store.bus.publish(TOPIC, JSON.stringify(signal)).catch((error: unknown) => {
      // A failed statement has doomed the transaction. Outside one, a lost message is within "at most once".
      if (inTransaction || "recheck" in signal) throw error;
      this.hub.deps.log.error("A message could not be sent to the other instances.", { error });
    });
    await Promise.all([here, elsewhere]);
  }

  #receive(signal: Signal): void {
    if ("recheck" in signal) this.#recheck(signal.recheck);
    else this.#deliver(signal.message);
  }

  #prepare(destination: string, body: unknown, options: PublishOptions): Outgoing {
    const channel = this.#channelOf(destination);
    if (options.view) channel.requireView(options.view);
    return prepareOutgoing(destination, body, options);
  }

  #channelOf(path: string): Channel {
    const refuse = (reason: string): SetupError =>
      new SetupError("invalid-destination", `Cannot publish to ${JSON.stringify(path)}: ${reason}.`);
    const found = this.channels.find(parseDestination(path, refuse));
    if (!found) throw refuse("no channel matches it. Declare one with gate.channel");
    return found.value;
  }

  #deliver(message: Outgoing): void {
    const { destination, userId } = message;
    if (this.hub.hasSubscribers(destination, userId))
      this.hub.deliver(this.#channelOf(destination).publicationOf(message), userId);
  }

  #recheck({ userId, pattern }: Recheck): void {
    const wanted = pattern === undefined ? undefined : parsePattern(pattern);
    const concerns = wanted && (({ segments }: Claim): boolean => matchPattern(wanted, segments) !== undefined);
    for (const connection of userId === undefined ? this.hub.connections : this.hub.connectionsOf(userId))
      connection.recheck(concerns);
    if (!wanted) this.plainSockets.recheck((owner) => userId === undefined || owner === userId);
  }
}
