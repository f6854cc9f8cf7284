import type { View } from "../records/view";
import { SetupError } from "../support/setup-error";
import { recordToText } from "./record-text";
import type { FrameHeaders } from "./stomp/frame";

/** For `gate.publish` and `gate.sendToUser`. */
export interface PublishOptions {
  /** Sends the body as a record: each subscriber gets the fields of this view that they may read. The channel must list it. */
  readonly view?: View;
  /** Further headers of the MESSAGE frame. */
  readonly headers?: Readonly<Record<string, string>>;
}

/** A published message as plain data: the same on the instance that made it and on the others. */
export interface Outgoing {
  readonly id: string;
  readonly destination: string;
  /** For a user's queue. */
  readonly userId?: string | undefined;
  readonly headers: FrameHeaders;
  /** Base64 if `binary`; from `recordToText` if there is a `view`. */
  readonly body: string;
  readonly binary: boolean;
  readonly view?: string | undefined;
}

const RESERVED = ["destination", "subscription", "message-id", "ack", "content-length"];

/** Copies the body now, so that what happens to it before the commit makes no difference. */
export function prepareOutgoing(destination: string, body: unknown, { view, headers = {} }: PublishOptions): Outgoing {
  const refuse = (reason: string, cause?: unknown): SetupError =>
    new SetupError("invalid-message", `The message for ${destination} is refused: ${reason}`, { cause });
  for (const [name, value] of Object.entries(headers)) {
    if (RESERVED.includes(name)) throw refuse(`the header ${name} is set by the server.`);
    if (name === "" || typeof value !== "string" || /[\0\p{Cs}]/u.test(`${name} ${value}`))
      throw refuse(`the header ${JSON.stringify(name)} must be text without a NUL.`);
  }
  const prepared = (text: string, contentType: string, binary = false): Outgoing => ({
    id: crypto.randomUUID(),
    destination,
    headers: { "content-type": contentType, ...headers },
    body: text,
    binary,
    view: view?.name,
  });
  if (view && (typeof body !== "object" || body === null || Array.isArray(body) || ArrayBuffer.isView(body)))
    throw refuse("with a view, the body is one record.");
  if (typeof body === "string") return prepared(body.toWellFormed(), "text/plain;charset=utf-8");
  if (body instanceof Uint8Array) return prepared(body.toBase64(), "application/octet-stream", true);
  let json: string | undefined;
  try {
    json = view ? recordToText(body) : JSON.stringify(body);
  } catch (cause) {
    throw refuse(`its body cannot be written as JSON (${(cause as Error).message}).`, cause);
  }
  if (json === undefined) throw refuse("its body must be text, bytes or a JSON value.");
  return prepared(json, "application/json");
}
