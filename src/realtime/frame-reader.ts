import type { Connection } from "./connection";
import type { Frame } from "./stomp/frame";
import { FrameParser } from "./stomp/frame-parser";
import { StompError } from "./stomp/stomp-error";

/** A frame may be cut into many WebSocket messages, and heart-beats are messages too, so those get more room. */
const MESSAGES_PER_FRAME = 16;

/** Hands a socket's frames to `handle` one at a time, in order, within the limit on their rate. */
export class FrameReader {
  /** Set while frames are being handled. It never rejects. */
  working: Promise<void> | undefined;
  readonly #parser: FrameParser;
  #allowance: number;
  #refilledAt = performance.now();
  #paused = false;
  #finishing = false;

  constructor(
    private readonly connection: Connection,
    private readonly handle: (frame: Frame) => Promise<void>,
  ) {
    this.#parser = new FrameParser(connection.hub.settings);
    this.#allowance = connection.hub.settings.maxFramesPerSecond;
  }

  /** While it is paused, heart-beats wait unread in the network's buffers. */
  get paused(): boolean {
    return this.#paused;
  }

  receive(message: string | Uint8Array): void {
    const { connection } = this;
    if (connection.closed || this.#finishing) return;
    connection.heartbeat.heard();
    if (!this.#spend(1 / MESSAGES_PER_FRAME)) return;
    this.#parser.push(typeof message === "string" ? Buffer.from(message) : message);
    this.working ??= this.#work();
    // Behind a slow handler, the client is made to wait rather than the server to remember.
    if (this.#parser.unreadBytes > connection.hub.settings.maxFrameBytes) this.#setPaused(true);
  }

  /** Takes nothing new, and settles when the frames that have arrived are handled. */
  async finish(): Promise<void> {
    this.#finishing = true;
    await this.working;
  }

  async #work(): Promise<void> {
    const { connection } = this;
    let frame: Frame | undefined;
    try {
      // `working` must be set before it can be cleared.
      await undefined;
      while (!connection.closed) {
        frame = undefined;
        this.#parser.version = connection.version;
        frame = this.#parser.next();
        if (!frame || !this.#spend(1)) break;
        await this.handle(frame);
      }
    } catch (error) {
      connection.fail(this.#explain(error), frame?.headers.receipt ?? this.#parser.receipt);
    }
    this.#refill();
    this.working = undefined;
    this.#setPaused(false);
  }

  /** By real time: the gate's clock judges expiries, and may stand still. */
  #refill(): void {
    const { maxFramesPerSecond } = this.connection.hub.settings;
    const now = performance.now();
    const earned = ((now - this.#refilledAt) / 1000) * maxFramesPerSecond;
    this.#refilledAt = now;
    // Frames that piled up behind a slow handler are no burst of the client's. That surplus drains away when idle.
    const most = this.working ? Number.POSITIVE_INFINITY : Math.max(maxFramesPerSecond, this.#allowance - earned);
    this.#allowance = Math.min(most, this.#allowance + earned);
  }

  #spend(frames: number): boolean {
    const { maxFramesPerSecond } = this.connection.hub.settings;
    this.#refill();
    this.#allowance -= frames;
    // The margin covers the messages that carried a full burst.
    if (this.#allowance >= -maxFramesPerSecond / MESSAGES_PER_FRAME) return true;
    this.connection.fail(new StompError("too-many-frames", `Send at most ${maxFramesPerSecond} frames a second.`));
    return false;
  }

  #setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    if (paused) this.connection.socket.pause();
    else this.connection.socket.resume();
  }

  #explain(error: unknown): StompError {
    if (error instanceof StompError) return error;
    this.connection.hub.deps.log.error("A STOMP frame could not be handled.", { error, requestId: this.connection.id });
    return new StompError("internal", "The frame could not be handled.");
  }
}
