import type { ServerWebSocket } from "bun";
import type { Wire } from "./stomp/encode-frame";

/** This much is written at once, so that a long burst or a large message does not pile up for every socket. */
const LARGEST_BATCH = 16 * 1024;

/** Writes out every outbox that was used during this turn of the event loop. */
export class Flusher {
  #waiting: Outbox[] = [];

  schedule(outbox: Outbox): void {
    if (this.#waiting.push(outbox) === 1) setImmediate(() => this.#flush());
  }

  #flush(): void {
    const waiting = this.#waiting;
    this.#waiting = [];
    for (const outbox of waiting) outbox.flush();
  }
}

/** Gathers a socket's frames, so that a burst costs one system call rather than one for each frame. */
export class Outbox {
  #frames: Wire[] = [];
  #length = 0;

  constructor(
    private readonly socket: ServerWebSocket<unknown>,
    private readonly flusher: Flusher,
    private readonly maxBufferedBytes: number,
    private readonly onOverflow: () => void,
  ) {}

  write(frame: Wire): void {
    const count = this.#frames.push(frame);
    this.#length += frame.length;
    if (this.#length >= LARGEST_BATCH) this.flush();
    else if (count === 1) this.flusher.schedule(this);
  }

  flush(): void {
    const frames = this.#frames;
    if (frames.length === 0) return;
    this.#frames = [];
    this.#length = 0;
    const kept = frames.length === 1 ? this.#send(frames) : this.socket.cork(() => this.#send(frames));
    if (!kept && this.socket.readyState === WebSocket.OPEN) this.onOverflow();
  }

  /** False if the reader has fallen too far behind. */
  #send(frames: readonly Wire[]): boolean {
    const { socket } = this;
    for (let at = 0; at < frames.length; at++) {
      const status = socket.send(frames[at] as Wire);
      if (status > 0) continue;
      // Bun answers 0 when it dropped the frame, and -1 when the frame has to wait. One large frame is not a backlog.
      const backlog = socket.getBufferedAmount() - Buffer.byteLength(frames[at] as Wire);
      if (status === 0 || backlog > this.maxBufferedBytes) return false;
    }
    return true;
  }
}
