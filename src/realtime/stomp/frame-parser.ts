import { isUtf8 } from "node:buffer";
import { unescapeHeader } from "./escaping";
import { escapesHeaders, type Frame, type Version } from "./frame";
import { quote, StompError } from "./stomp-error";

export interface ParserLimits {
  readonly maxFrameBytes: number;
  readonly maxHeaders: number;
  readonly maxHeaderBytes: number;
}

interface Draft {
  readonly command: string;
  readonly headers: Record<string, string>;
  headerCount: number;
  /** Set once the blank line has been read. */
  inBody: boolean;
}

const NUL = 0;
const LF = 10;
const CR = 13;
const EMPTY = Buffer.alloc(0);

const malformed = (reason: string): StompError => new StompError("malformed-frame", reason);

/**
 * Turns a stream of bytes, cut anywhere, into frames. No byte is searched twice, so the time is linear.
 * Frames are pulled one at a time, as each may change how the next is read: CONNECT settles the version.
 */
export class FrameParser {
  version: Version = "1.2";
  #buffer: Buffer = EMPTY;
  /** The unread bytes are `#start` to `#end`. The first `#searched` of them hold no delimiter. */
  #start = 0;
  #end = 0;
  #searched = 0;
  /** The bytes of the current frame that came before `#start`. */
  #taken = 0;
  #draft: Draft | undefined;

  constructor(private readonly limits: ParserLimits) {}

  get unreadBytes(): number {
    return this.#end - this.#start;
  }

  /** The `receipt` header of the frame that is being read, to name it in an error. */
  get receipt(): string | undefined {
    return this.#draft?.headers.receipt;
  }

  push(chunk: Uint8Array): void {
    if (this.#end + chunk.length > this.#buffer.length) {
      const unread = this.unreadBytes;
      // Doubling keeps a frame that arrives byte by byte from being copied once for each byte.
      const grown = Buffer.allocUnsafe(unread * 2 + chunk.length);
      this.#buffer.copy(grown, 0, this.#start, this.#end);
      [this.#buffer, this.#start, this.#end] = [grown, 0, unread];
    }
    this.#buffer.set(chunk, this.#end);
    this.#end += chunk.length;
  }

  /** The next frame, or `undefined` until more has arrived. After it throws, the stream cannot be read on. */
  next(): Frame | undefined {
    if (!this.#draft) this.#skipHeartbeats();
    while (!this.#draft?.inBody) {
      const length = this.#find(LF);
      if (length === undefined) return undefined;
      this.#readLine(this.#take(length));
    }
    const { command, headers } = this.#draft;
    const length = this.#bodyLength(headers["content-length"]);
    if (length === undefined) return undefined;
    const frame = { command, headers, body: new Uint8Array(this.#take(length)), size: this.#taken };
    [this.#draft, this.#taken] = [undefined, 0];
    return frame;
  }

  #skipHeartbeats(): void {
    const from = this.#start;
    while (this.#start < this.#end) {
      const byte = this.#buffer[this.#start];
      if (byte !== LF && byte !== CR) break;
      this.#start++;
    }
    if (this.#start > from) this.#searched = 0;
    // An idle connection keeps no buffer.
    if (this.#start === this.#end) [this.#buffer, this.#start, this.#end] = [EMPTY, 0, 0];
  }

  #readLine(bytes: Buffer): void {
    if (!isUtf8(bytes)) throw malformed("The command and headers must be UTF-8.");
    const line = bytes.toString("utf8", 0, bytes.length - Number(this.version === "1.2" && bytes.at(-1) === CR));
    const draft = this.#draft;
    if (!draft) this.#draft = { command: line, headers: Object.create(null), headerCount: 0, inBody: false };
    else if (line === "") draft.inBody = true;
    else this.#readHeader(draft, line);
  }

  #readHeader(draft: Draft, line: string): void {
    const { maxHeaders } = this.limits;
    if (++draft.headerCount > maxHeaders)
      throw new StompError("too-many-headers", `A frame may have at most ${maxHeaders} headers.`);
    const colon = line.indexOf(":");
    // The line is not repeated in the error, as it may be a token.
    if (colon < 1) throw malformed(`Header ${draft.headerCount} is not of the form name:value.`);
    const decode = (text: string): string =>
      escapesHeaders(draft.command) ? unescapeHeader(text, this.version) : text;
    const [name, value] = [decode(line.slice(0, colon)), decode(line.slice(colon + 1))];
    draft.headers[name] ??= value;
  }

  #bodyLength(declared: string | undefined): number | undefined {
    if (declared === undefined) return this.#find(NUL);
    if (!/^\d{1,20}$/.test(declared))
      throw malformed(`content-length must be a count of bytes, not ${quote(declared)}.`);
    const length = Number(declared);
    this.#requireRoom(length);
    if (this.unreadBytes <= length) return undefined;
    if (this.#buffer[this.#start + length] !== NUL) throw malformed("The body is not as long as content-length says.");
    return length;
  }

  /** How many unread bytes come before the next `delimiter`. */
  #find(delimiter: number): number | undefined {
    const fresh = this.#buffer.subarray(this.#start + this.#searched, this.#end);
    const found = fresh.indexOf(delimiter);
    const before = found < 0 ? fresh : fresh.subarray(0, found);
    // A frame that ends early is refused now, as its sender may be waiting for the answer.
    const early = delimiter === LF ? before.indexOf(NUL) : -1;
    this.#searched += early < 0 ? before.length : early;
    this.#requireRoom(this.#searched);
    if (early >= 0) throw malformed("A NUL byte comes before the blank line that ends the headers.");
    return found < 0 ? undefined : this.#searched;
  }

  /** Gives `length` bytes, and steps over the delimiter after them. */
  #take(length: number): Buffer {
    const bytes = this.#buffer.subarray(this.#start, this.#start + length);
    this.#start += length + 1;
    this.#taken += length + 1;
    this.#searched = 0;
    return bytes;
  }

  #requireRoom(length: number): void {
    const { maxFrameBytes, maxHeaderBytes } = this.limits;
    const headersOnly = !this.#draft?.inBody && maxHeaderBytes < maxFrameBytes;
    const [what, limit] = headersOnly ? ["A frame's headers", maxHeaderBytes] : ["A frame", maxFrameBytes];
    if (this.#taken + length + 1 > limit)
      throw new StompError("frame-too-large", `${what} may have at most ${limit} bytes.`);
  }
}
