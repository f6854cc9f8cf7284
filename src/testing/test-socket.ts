import { encodeFrame } from "../realtime/stomp/encode-frame";
import type { Frame } from "../realtime/stomp/frame";
import { FrameParser } from "../realtime/stomp/frame-parser";

/** The messages of one subscription, in order. */
export interface TestSubscription {
  /** All that have arrived so far: parsed if they are JSON, else as text. */
  readonly messages: readonly unknown[];
  /** The first message that has not been asked for yet. Rejects if the socket closes before it comes. */
  next(): Promise<unknown>;
}

/** A STOMP client. A refusal rejects with an error whose `code` is the ERROR frame's, and closes the socket. */
export interface TestSocket {
  subscribe(destination: string): Promise<TestSubscription>;
  /** Resolves once the server has handled the frame. A body that is not text is sent as JSON. */
  send(destination: string, body?: unknown): Promise<void>;
  close(): void;
}

const UNLIMITED = { maxFrameBytes: Infinity, maxHeaders: Infinity, maxHeaderBytes: Infinity };

export async function connectSocket(url: string, token: string | undefined): Promise<TestSocket> {
  const socket = new WebSocket(url, ["v12.stomp"]);
  const parser = new FrameParser(UNLIMITED);
  const inboxes = new Map<string | undefined, unknown[]>();
  const answered = new Set<string | undefined>();
  let failure: Error | undefined;
  let news = Promise.withResolvers<void>();
  let lastId = 0;

  function hear(event: () => void): void {
    event();
    news.resolve();
    news = Promise.withResolvers();
  }

  async function until(holds: () => boolean): Promise<void> {
    while (!holds()) {
      if (failure) throw failure;
      await news.promise;
    }
  }

  function receive({ command, headers, body }: Frame): void {
    const text = Buffer.from(body).toString();
    if (command === "ERROR") failure = Object.assign(new Error(headers.message ?? text), { code: headers.code });
    else if (command !== "MESSAGE") answered.add(headers["receipt-id"] ?? command);
    else inboxes.get(headers.subscription)?.push(headers["content-type"]?.includes("json") ? JSON.parse(text) : text);
  }

  function write(command: string, headers: Record<string, string>, body = ""): void {
    socket.send(String(encodeFrame(command, headers, body, "1.2")));
  }

  function ask(command: string, headers: Record<string, string>, body = ""): Promise<void> {
    const receipt = String(++lastId);
    write(command, { ...headers, receipt }, body);
    return until(() => answered.has(receipt));
  }

  socket.onopen = () =>
    write("CONNECT", {
      "accept-version": "1.2",
      host: "localhost",
      ...(token && { Authorization: `Bearer ${token}` }),
    });
  socket.onclose = () =>
    hear(() => (failure ??= Object.assign(new Error("The socket is closed."), { code: "closed" })));
  socket.onmessage = ({ data }) =>
    hear(() => {
      parser.push(Buffer.from(data));
      for (let frame = parser.next(); frame; frame = parser.next()) receive(frame);
    });
  await until(() => answered.has("CONNECTED"));

  return {
    async subscribe(destination) {
      const id = String(++lastId);
      const messages: unknown[] = [];
      let asked = 0;
      inboxes.set(id, messages);
      await ask("SUBSCRIBE", { id, destination });
      return {
        messages,
        async next() {
          const at = asked++;
          await until(() => at < messages.length);
          return messages[at];
        },
      };
    },
    send(destination, body = "") {
      if (typeof body === "string") return ask("SEND", { destination }, body);
      return ask("SEND", { destination, "content-type": "application/json" }, JSON.stringify(body));
    },
    close: () => socket.close(),
  };
}
