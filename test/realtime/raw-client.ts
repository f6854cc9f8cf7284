import type { Frame } from "../../src/realtime/stomp/frame";
import { FrameParser } from "../../src/realtime/stomp/frame-parser";

/** A frame as text, with nothing escaped or added. */
export function frame(command: string, headers: Record<string, string> = {}, body = "") {
  const lines = Object.entries(headers).map(([name, value]) => `${name}:${value}\n`);
  return `${command}\n${lines.join("")}\n${body}\0`;
}

/** A WebSocket that sends exactly what it is given, for what a well-behaved client would not. */
export async function rawClient(url: string, options: Bun.WebSocketOptions = {}) {
  const socket = new WebSocket(url, options);
  const parser = new FrameParser({ maxFrameBytes: 2 ** 26, maxHeaderBytes: 2 ** 20, maxHeaders: 100 });
  const received: (string | Buffer)[] = [];
  const opened = Promise.withResolvers<unknown>();
  const closed = Promise.withResolvers<CloseEvent>();
  let arrival = Promise.withResolvers<void>();
  socket.onopen = opened.resolve;
  socket.onmessage = ({ data }) => {
    received.push(data);
    parser.push(Buffer.from(data));
    arrival.resolve();
    arrival = Promise.withResolvers();
  };
  socket.onclose = (event) => {
    opened.reject(new Error(`The upgrade was refused: ${event.reason}`));
    closed.resolve(event);
    arrival.resolve();
  };
  await opened.promise;

  async function until<T>(found: () => T | undefined | false): Promise<T> {
    for (;;) {
      const value = found();
      if (value) return value;
      if (socket.readyState === WebSocket.CLOSED) throw new Error(`The socket closed after ${received.at(-1)}`);
      await arrival.promise;
    }
  }
  const next = (): Promise<Frame> => until(() => parser.next());

  return {
    socket,
    /** The WebSocket messages, as they came. */
    received,
    closed: closed.promise,
    until,
    next,
    send: (data: string | Uint8Array) => socket.send(data),
    connect(token?: string, headers: Record<string, string> = {}) {
      socket.send(
        frame("CONNECT", { "accept-version": "1.2", ...(token && { Authorization: `Bearer ${token}` }), ...headers }),
      );
      return next();
    },
    /** Waits for the close, and gives the headers of the ERROR frame before it. */
    async error() {
      await closed.promise;
      for (;;) {
        const { command, headers } = await next();
        if (command === "ERROR") return headers;
      }
    },
  };
}
