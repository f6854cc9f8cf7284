import type { Principal } from "../policy/principal";
import type { Awaitable } from "../support/awaitable";
import { ERRORS_QUEUE } from "./destination";
import { encodeHeaders, joinFrame, type Wire } from "./stomp/encode-frame";
import type { FrameHeaders, Version } from "./stomp/frame";
import type { Envelope } from "./subscription";

export interface Reader {
  readonly principal: Principal;
  readonly ip?: string | undefined;
}

/** A message's body, which may differ from reader to reader. */
export interface Content {
  /** Readers with the same field set get the same body. It never throws or rejects. */
  fieldSetFor(reader: Reader): Awaitable<string>;
  /** `undefined` when it cannot be made, and nothing is to be sent. */
  bodyFor(fieldSet: string): Wire | undefined;
}

export const sameForAll = (body: Wire): Content => ({ fieldSetFor: () => "", bodyFor: () => body });

interface Rendition {
  readonly body: Wire | undefined;
  /** All of a frame that comes after the subscriber's own headers. */
  readonly endings: Partial<Record<Version, Wire>>;
  /** Whole frames, by envelope. Most clients number their subscriptions alike, and so share one. */
  readonly frames: Map<string, Wire>;
}

/** Clients choose their subscriptions' ids, and must not be able to have a copy of the body kept for each. */
const MOST_KEPT_FRAMES = 32;

/** What a waiting message is taken to cost beside its body. */
const OVERHEAD_BYTES = 256;

/** One message on its way to this instance's subscribers. Each distinct body is made and encoded once. */
export class Publication {
  readonly size: number;
  readonly #renditions = new Map<string, Rendition>();

  constructor(
    private readonly id: string,
    readonly destination: string,
    private readonly headers: FrameHeaders,
    private readonly content: Content,
    bodyBytes: number,
  ) {
    this.size = bodyBytes + OVERHEAD_BYTES;
  }

  fieldSetFor(reader: Reader): Awaitable<string> {
    return this.content.fieldSetFor(reader);
  }

  frameFor(envelope: Envelope, fieldSet: string): Wire | undefined {
    let rendition = this.#renditions.get(fieldSet);
    if (!rendition) {
      rendition = { body: this.content.bodyFor(fieldSet), endings: {}, frames: new Map() };
      this.#renditions.set(fieldSet, rendition);
    }
    return rendition.frames.get(envelope.key) ?? this.#encode(envelope, rendition);
  }

  #encode({ version, line, wantsAck, key }: Envelope, { body, endings, frames }: Rendition): Wire | undefined {
    if (body === undefined) return undefined;
    const { id, destination, headers } = this;
    endings[version] ??= joinFrame(encodeHeaders({ destination, "message-id": id, ...headers }, version), body);
    const ending = endings[version];
    const start = `MESSAGE\n${line}${wantsAck && version === "1.2" ? `ack:${id}\n` : ""}`;
    const frame = typeof ending === "string" ? start + ending : Buffer.concat([Buffer.from(start), ending]);
    if (frames.size < MOST_KEPT_FRAMES) frames.set(key, frame);
    return frame;
  }
}

/** A problem document for the errors queue. */
export function notice(problem: Readonly<Record<string, unknown>>): Publication {
  const body = JSON.stringify(problem);
  const headers = { "content-type": "application/problem+json" };
  return new Publication(crypto.randomUUID(), ERRORS_QUEUE, headers, sameForAll(body), body.length);
}
