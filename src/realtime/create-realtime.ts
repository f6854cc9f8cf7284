import type { AnyElysia } from "elysia";
import type { Part } from "../http/part";
import type { Authenticator } from "../identity/authenticator";
import { type Endpoint, messageEndpoint } from "../policy/endpoint";
import type { Records } from "../records/create-records";
import type { Store } from "../store/store";
import { SetupError } from "../support/setup-error";
import type { RealtimeApi } from "./api";
import { Channel } from "./channel";
import { Declarations } from "./declarations";
import { ERRORS_QUEUE, NOTIFICATIONS_QUEUE, TOKEN_DESTINATION } from "./destination";
import { Hub, type HubDeps } from "./hub";
import { countEnding, describeSocket, type Hypothesis, type SocketInfo } from "./introspection";
import { type BoundHandler, bindHandler, type MessageHandler } from "./message-handler";
import { type GivenOptions, readSettings } from "./options";
import { PlainSockets } from "./plain-sockets";
import { Publisher } from "./publisher";
import type { BodySchema } from "./read-body";
import { StompError } from "./stomp/stomp-error";
import { createStompPart } from "./stomp-part";

export interface RealtimeDeps extends HubDeps {
  readonly store: Store;
  readonly identity: { readonly authenticator: Authenticator };
  readonly records: Pick<Records, "projectionFor">;
  readonly paths: { readonly realtime: string | undefined };
  readonly drainTimeoutMs?: number;
  clientIp(request: Request): string | undefined;
}

export type RealtimeTotals = Readonly<Hub["counts"] & { sockets: number; plainSockets: number }>;

/** Sockets and counts are those of this instance alone. */
export interface Realtime {
  readonly part: Part;
  readonly api: RealtimeApi;
  endpoints(): Endpoint[];
  /** Ends declaring, and puts the application's `.ws()` routes under revocation. */
  seal(app: AnyElysia): void;
  start(): Promise<void>;
  stop(): Promise<void>;
  socketsOf(userId: string): SocketInfo[];
  closeSocketsOf(userId: string): void;
  countEnding(hypothesis: Hypothesis): Promise<number>;
  totals(): RealtimeTotals;
}

/** How soon an idle socket is closed after its credential expires. */
const SWEEP_MS = 250;

export function createRealtime(deps: RealtimeDeps, options: GivenOptions = {}): Realtime {
  const { directory, paths } = deps;
  const hub = new Hub(deps, readSettings(options));
  const channels = new Declarations<Channel>("SUBSCRIBE", "channel");
  const handlers = new Declarations<BoundHandler | "token">("SEND", "handler");
  for (const queue of [ERRORS_QUEUE, NOTIFICATIONS_QUEUE]) channels.add(queue, new Channel(queue, {}, deps), true);
  handlers.add(TOKEN_DESTINATION, "token", true);

  const { authenticator } = deps.identity;
  const part = createStompPart(paths.realtime ?? "/ws", { ...deps, hub, authenticator, channels, handlers });
  const plainSockets = new PlainSockets(deps);
  const publisher = new Publisher(deps.store, hub, plainSockets, channels);
  const stoppers: (() => void)[] = [];

  type Handler = MessageHandler<never>;
  const api: RealtimeApi = {
    channel: (pattern, channelOptions = {}) => channels.add(pattern, new Channel(pattern, channelOptions, deps)),
    onMessage(pattern: string, second: { body: BodySchema } | Handler, third?: Handler) {
      const [schema, handler] = typeof second === "function" ? [undefined, second] : [second?.body, third];
      if (typeof handler !== "function")
        throw new SetupError("invalid-handler", `gate.onMessage("${pattern}") needs a function as its last argument.`);
      handlers.add(pattern, bindHandler(schema, handler as MessageHandler<unknown>));
    },
    publish: (...message) => publisher.publish(...message),
    sendToUser: (...message) => publisher.sendToUser(...message),
    async recheckSubscriptions({ destination, username } = {}) {
      const userId = username === undefined ? undefined : directory.principalNamed(username)?.id;
      if (username === undefined || userId !== undefined) await publisher.recheck({ pattern: destination, userId });
    },
  };

  return {
    part,
    api,
    endpoints() {
      if (paths.realtime === undefined) return [];
      const bare = ["CONNECT", "UNSUBSCRIBE", "DISCONNECT"].map((type) => messageEndpoint(type, "/"));
      return [
        ...bare.map((endpoint) => ({ ...endpoint, builtIn: true })),
        ...channels.endpoints,
        ...handlers.endpoints,
      ];
    },
    seal(app) {
      channels.seal();
      handlers.seal();
      plainSockets.watchRoutes(app, part.socketOptions);
    },
    async start() {
      const sweeper = setInterval(() => {
        plainSockets.sweep();
        hub.closeExpired();
      }, SWEEP_MS).unref();
      const unwatch = directory.onChange((change) => {
        hub.applyChange(change);
        plainSockets.recheck((userId) => userId !== undefined && change.affects(userId));
      });
      stoppers.push(() => clearInterval(sweeper), unwatch, publisher.listen());
    },
    async stop() {
      await part.drain(deps.drainTimeoutMs ?? 10_000);
      plainSockets.stop();
      for (const stop of stoppers.splice(0)) stop();
    },
    socketsOf: (userId) => hub.connectionsOf(userId).map(describeSocket),
    closeSocketsOf(userId) {
      const error = new StompError("signed-out", "An administrator closed this socket.");
      for (const connection of hub.connectionsOf(userId)) connection.fail(error);
      plainSockets.closeOf(userId);
    },
    countEnding: (hypothesis) => countEnding(hub, hypothesis),
    totals: () => ({ ...hub.counts, sockets: hub.connections.size, plainSockets: plainSockets.size }),
  };
}
