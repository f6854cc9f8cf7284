import type { ServerWebSocket } from "bun";
import { ownRoutes, type Part } from "../http/part";
import { authenticated, permitAll } from "../policy/access";
import { frames, http, send, subscribe } from "../policy/matchers";
import { Connection } from "./connection";
import { ERRORS_QUEUE, NOTIFICATIONS_QUEUE, TOKEN_DESTINATION } from "./destination";
import type { Hub } from "./hub";
import type { Upgrade } from "./identify-client";
import { Session, type SessionDeps } from "./session";
import { StompError } from "./stomp/stomp-error";
import { negotiateSubprotocol } from "./stomp/versions";

export interface StompPartDeps extends SessionDeps {
  readonly hub: Hub;
  clientIp(request: Request): string | undefined;
}

export interface StompPart extends Part {
  /** The options of its `.ws()` route, by which that route is told from the application's. */
  readonly socketOptions: object;
  /** Takes no more frames, lets those in hand finish, and closes every socket. */
  drain(timeoutMs: number): Promise<void>;
}

interface Arrival extends Pick<Upgrade, "origin"> {
  readonly ip: string | undefined;
}

/** What Elysia calls on a socket's `data`. Ours replaces Elysia's, which would parse a chunk that looks like JSON. */
class SocketEvents {
  constructor(readonly session: Session) {}

  message(_socket: unknown, message: string | Uint8Array): void {
    this.session.reader.receive(message);
  }

  /** The specification asks that frames which arrived before the close are still handled. */
  close(): void {
    const { reader, connection } = this.session;
    if (reader.working) void reader.working.then(() => connection.close());
    else connection.close();
  }
}

const shuttingDown = (): StompError => new StompError("shutting-down", "The server is shutting down.");

export function createStompPart(path: string, deps: StompPartDeps): StompPart {
  const { hub, authenticator } = deps;
  const arrivals = new WeakMap<Request, Arrival>();
  let draining = false;

  function open(socket: ServerWebSocket<unknown>, ip: string | undefined, upgrade: Upgrade): void {
    const connection = new Connection(hub, socket, ip);
    socket.data = new SocketEvents(new Session(deps, connection, upgrade));
    hub.connections.add(connection);
    if (draining) connection.fail(shuttingDown());
  }

  async function drain(timeoutMs: number): Promise<void> {
    draining = true;
    const deadline = Promise.withResolvers<void>();
    const timer = setTimeout(deadline.resolve, timeoutMs);
    const finish = async (connection: Connection): Promise<void> => {
      const { reader } = (connection.socket.data as SocketEvents).session;
      await Promise.race([reader.finish(), deadline.promise]);
      connection.fail(shuttingDown());
    };
    await Promise.all([...hub.connections].map(finish));
    clearTimeout(timer);
  }

  const routes = ownRoutes().ws(path, {
    upgrade({ request, set }) {
      const subprotocol = negotiateSubprotocol(request.headers.get("sec-websocket-protocol") ?? "");
      if (subprotocol) set.headers["sec-websocket-protocol"] = subprotocol;
      // After the upgrade, the request no longer knows its peer or its address.
      const origin = authenticator.isOwnOrigin(request) ? "own" : request.headers.has("origin") ? "foreign" : "none";
      arrivals.set(request, { origin, ip: deps.clientIp(request) });
    },
    open({ raw, data: { request, credential } }) {
      const { origin = "foreign", ip } = arrivals.get(request) ?? {};
      open(raw as ServerWebSocket<unknown>, ip, { credential, origin });
    },
  });

  const { connect } = hub.settings;
  const rules = [
    http("GET", path, permitAll),
    frames("CONNECT", connect),
    frames(["UNSUBSCRIBE", "DISCONNECT"], permitAll),
    // It carries only what the socket's own frames caused, so whoever may connect may read it.
    subscribe(ERRORS_QUEUE, connect === authenticated ? authenticated : permitAll),
    subscribe(NOTIFICATIONS_QUEUE, authenticated),
    send(TOKEN_DESTINATION, authenticated),
  ];
  return { routes, rules, drain, socketOptions: routes.routes[0]?.hooks.websocket };
}
