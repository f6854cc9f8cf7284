import { Client, type IMessage, type StompConfig, type StompHeaders } from "@stomp/stompjs";

/** The server's ERROR frame, or a close without one. */
export class StompRefusal extends Error {
  constructor(
    readonly code: string | undefined,
    message: string,
  ) {
    super(`${code ?? "closed"}: ${message}`);
  }
}

/** What one subscription has received. */
export class Inbox {
  /** All that has arrived, read or not. */
  readonly messages: IMessage[] = [];
  id = "";
  #read = 0;
  #arrival = Promise.withResolvers<void>();

  constructor(private readonly unlessClosed: <T>(awaited: Promise<T>) => Promise<T>) {}

  add(message: IMessage) {
    this.messages.push(message);
    this.#arrival.resolve();
    this.#arrival = Promise.withResolvers();
  }

  /** The next unread message. Rejects if the socket closes first. */
  async next() {
    const at = this.#read++;
    while (!this.messages[at]) await this.unlessClosed(this.#arrival.promise);
    return this.messages[at];
  }

  async nextJson(): Promise<any> {
    return JSON.parse((await this.next()).body);
  }

  get bodies() {
    return this.messages.map((message) => message.body);
  }
}

export type StompClient = Awaited<ReturnType<typeof connectStomp>>;

/** `@stomp/stompjs` with promises. Each call waits for its receipt, and rejects with a `StompRefusal` on a close. */
export async function connectStomp(url: string, token?: string, config: StompConfig = {}) {
  const connected = Promise.withResolvers<StompHeaders>();
  const closed = Promise.withResolvers<{ code: string | undefined; closeCode: number }>();
  let error: StompHeaders | undefined;
  let receipts = 0;
  const client = new Client({
    brokerURL: url,
    reconnectDelay: 0,
    heartbeatIncoming: 0,
    heartbeatOutgoing: 0,
    ...config,
    connectHeaders: { ...(token && { Authorization: `Bearer ${token}` }), ...config.connectHeaders },
    onConnect: (frame) => connected.resolve(frame.headers),
    onStompError: (frame) => {
      error = frame.headers;
    },
    onWebSocketClose: (event) => closed.resolve({ code: error?.code, closeCode: event.code }),
  });

  const unlessClosed = <T>(awaited: Promise<T>) =>
    new Promise<T>((resolve, reject) => {
      awaited.then(resolve);
      closed.promise.then(({ code }) => reject(new StompRefusal(code, error?.message ?? "The socket closed.")));
    });

  /** Sends a frame with a `receipt` header, and gives the receipt's headers. */
  const withReceipt = (transmit: (headers: StompHeaders) => void) => {
    const receipt = `receipt-${++receipts}`;
    return unlessClosed(
      new Promise<StompHeaders>((resolve) => {
        if (!client.connected) return;
        client.watchForReceipt(receipt, (frame) => resolve(frame.headers));
        transmit({ receipt });
      }),
    );
  };
  const unsubscribe = (id: string) => withReceipt((receipt) => client.unsubscribe(id, receipt));

  client.activate();
  return {
    client,
    /** The headers of CONNECTED. */
    headers: await unlessClosed(connected.promise),
    /** Resolves when the socket closes, with the code of the ERROR frame if there was one. */
    closed: closed.promise,
    unsubscribe,
    async subscribe(destination: string, headers: StompHeaders = {}) {
      const inbox = new Inbox(unlessClosed);
      await withReceipt((receipt) => {
        inbox.id = client.subscribe(destination, (message) => inbox.add(message), { ...headers, ...receipt }).id;
      });
      return inbox;
    },
    /** Text and bytes go as they are, and anything else as JSON. */
    send(destination: string, body: unknown = "", headers: StompHeaders = {}) {
      const content =
        body instanceof Uint8Array
          ? { binaryBody: body }
          : { body: typeof body === "string" ? body : JSON.stringify(body) };
      return withReceipt((receipt) => client.publish({ destination, ...content, headers: { ...headers, ...receipt } }));
    },
    /** A round trip: afterwards, all that the server had sent before it has arrived. */
    sync: () => unsubscribe("sync"),
    close: () => client.deactivate(),
  };
}
