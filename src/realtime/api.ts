import type { ChannelOptions } from "./channel";
import type { MessageHandler } from "./message-handler";
import type { PublishOptions } from "./outgoing";
import type { BodyOf, BodySchema } from "./read-body";

/** The gate's methods for STOMP. `P` is the union of the catalog's permissions. */
export interface RealtimeApi<P extends string = string> {
  /** Declares destinations that clients can subscribe to, such as `/topic/notes/{id}`. Each needs a `subscribe` rule. */
  channel(pattern: string, options?: ChannelOptions): void;

  /** Handles SEND frames, whose JSON body must match the schema. The pattern needs a `send` rule. */
  onMessage<const Path extends string, Schema extends BodySchema>(
    pattern: Path,
    options: { readonly body: Schema },
    handler: MessageHandler<BodyOf<Schema>, Path, P>,
  ): void;
  /** Handles SEND frames, with the body as text. The pattern needs a `send` rule. */
  onMessage<const Path extends string>(pattern: Path, handler: MessageHandler<string, Path, P>): void;

  /**
   * Sends text, bytes or JSON to a destination's subscribers on every instance, at most once.
   * Inside a transaction it goes out after the commit, and never after a rollback.
   */
  publish(destination: string, body: unknown, options?: PublishOptions): Promise<void>;

  /** As `publish`, for one user's queue under `/user/`. An unknown or disabled user gets nothing. */
  sendToUser(username: string, destination: string, body: unknown, options?: PublishOptions): Promise<void>;

  /**
   * Decides open subscriptions again, on every instance, after the commit. Call it when something that a `custom`
   * check reads has changed. `destination` is a pattern; without one, CONNECT and plain sockets are decided too.
   */
  recheckSubscriptions(only?: { readonly destination?: string; readonly username?: string }): Promise<void>;
}
