import type { Captures } from "../policy/pattern";
import type { Principal } from "../policy/principal";
import { type BodySchema, createBodyReader } from "./read-body";

type CaptureName<Segment extends string> = Segment extends `{${infer Name}}` | `:${infer Name}` ? Name : never;
type CaptureNames<Path extends string> = Path extends `${infer Head}/${infer Rest}`
  ? CaptureName<Head> | CaptureNames<Rest>
  : CaptureName<Path>;

/** What a message handler is given. */
export interface MessageContext<Body = string, Path extends string = string, P extends string = string> {
  /** The validated JSON if the handler has a schema, and otherwise the text. */
  readonly body: Body;
  /** The body as it was sent. */
  readonly bytes: Uint8Array;
  /** The segments that the handler's pattern captured. */
  readonly params: string extends Path ? Captures : { readonly [Name in CaptureNames<Path>]: string };
  readonly destination: string;
  /** The frame's headers, without credentials. Of repeated ones, the first. */
  readonly headers: Readonly<Record<string, string>>;
  readonly principal: Principal<P>;
}

export type MessageHandler<Body, Path extends string = string, P extends string = string> = (
  message: MessageContext<Body, Path, P>,
) => unknown;

/** A handler that reads and validates its own body. */
export type BoundHandler = (message: Omit<MessageContext, "body">) => Promise<unknown>;

export function bindHandler(schema: BodySchema | undefined, handler: MessageHandler<unknown>): BoundHandler {
  const read = createBodyReader(schema);
  return async (message) => handler({ ...message, body: await read(message.bytes) });
}
