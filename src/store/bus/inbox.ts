import type { Logger } from "../../support/logger";
import type { BusListener } from "../store";
import type { BusMessage } from "./envelope";
import { BACKLOG_LIMIT } from "./outbox";

/** Stands in the queue where messages were lost, so that what follows waits for its listeners too. */
export const GAP: BusMessage = { topic: "(gap)", payload: "" };

/** Hands messages to their listeners in order, and holds later ones back while a listener's promise is pending. */
export class Inbox {
  readonly #subscriptions = new Set<{ readonly topic: string; readonly listener: BusListener }>();
  readonly #queue: BusMessage[] = [];
  #size = 0;
  #delivering = false;

  constructor(private readonly log: Logger) {}

  subscribe(topic: string, listener: BusListener): () => void {
    const subscription = { topic, listener };
    this.#subscriptions.add(subscription);
    return () => this.#subscriptions.delete(subscription);
  }

  receive(message: BusMessage): void {
    if (this.#size > BACKLOG_LIMIT) {
      this.log.warn("Messages from other instances came faster than they could be delivered, and were dropped.");
      this.#take();
      this.#queue.push(GAP);
    }
    this.#queue.push(message);
    this.#size += message.topic.length + message.payload.length;
    if (!this.#delivering) void this.#deliver();
  }

  #take(): BusMessage[] {
    this.#size = 0;
    return this.#queue.splice(0);
  }

  async #deliver(): Promise<void> {
    this.#delivering = true;
    while (this.#queue.length > 0) {
      for (const message of this.#take()) {
        for (const { topic, listener } of this.#subscriptions) {
          if (topic !== message.topic) continue;
          try {
            const pending = listener(message.payload);
            if (pending instanceof Promise) await pending;
          } catch (error) {
            this.log.error("A message from another instance could not be handled.", { topic, error });
          }
        }
      }
    }
    this.#delivering = false;
  }
}
