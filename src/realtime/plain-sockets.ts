import type { ServerWebSocket } from "bun";
import type { AnyElysia } from "elysia";
import type { Admission } from "../http/part";
import type { Principal } from "../policy/principal";
import type { Awaitable } from "../support/awaitable";
import { SetupError } from "../support/setup-error";
import { asCaller } from "./as-caller";
import type { HubDeps } from "./hub";
import { Permit } from "./permit";
import { closeCodes } from "./stomp/stomp-error";

/** What Elysia keeps with a socket: the upgrade's context, and the functions that it calls for the socket's events. */
interface SocketData {
  portcullisAdmission?: Admission;
  principal: Principal;
  message(socket: PlainSocket, message: unknown): unknown;
  close(socket: PlainSocket, code: number, reason: string): unknown;
}

type PlainSocket = ServerWebSocket<SocketData>;

interface RouteOptions {
  open?: ((socket: { raw: PlainSocket }) => unknown) | undefined;
}

interface Watch {
  readonly admission: Admission;
  readonly permit: Permit<boolean>;
}

/** Keeps the sockets of ordinary `.ws()` routes open only while their upgrade would be allowed again. */
export class PlainSockets {
  readonly #watched = new Map<PlainSocket, Watch>();
  readonly #restorers = new Map<RouteOptions, () => void>();

  constructor(private readonly deps: Pick<HubDeps, "directory" | "callers">) {}

  get size(): number {
    return this.#watched.size;
  }

  /** Elysia reads `open` from a route's options each time, so this holds whether or not the route is compiled. */
  watchRoutes(app: AnyElysia, except: object): void {
    for (const { method, path, hooks } of app.routes) {
      const options: RouteOptions | undefined = hooks.websocket;
      if (method !== "WS" || options === except) continue;
      if (!options)
        throw new SetupError("unguarded", `The sockets of ${path} could not be closed on revocation. Use app.ws().`);
      if (this.#restorers.has(options)) continue;
      const { open } = options;
      options.open = (socket) => (this.#watch(socket.raw) ? open?.(socket) : undefined);
      this.#restorers.set(options, () => Object.assign(options, { open }));
    }
  }

  /** `undefined` stands for anonymous sockets. */
  recheck(affects: (userId: string | undefined) => boolean): void {
    for (const { admission, permit } of this.#watched.values())
      if (affects(admission.credential?.userId)) permit.renew();
  }

  /** Catches what comes with no change to announce it: an expired credential, or grants that are no longer current. */
  sweep(): void {
    const current = this.deps.directory.isCurrent();
    for (const { admission, permit } of this.#watched.values())
      if (!current || this.#hasExpired(admission)) permit.renew();
  }

  closeOf(userId: string): void {
    for (const [socket, { admission }] of this.#watched)
      if (admission.credential?.userId === userId) this.#close(socket, "signed-out");
  }

  stop(): void {
    for (const socket of this.#watched.keys()) this.#close(socket, "shutting-down");
    for (const restore of this.#restorers.values()) restore();
    this.#restorers.clear();
  }

  /** False if the socket is already refused. */
  #watch(socket: PlainSocket): boolean {
    const { data } = socket;
    const { portcullisAdmission: admission, message, close } = data;
    if (!admission) {
      this.#close(socket, "forbidden");
      return false;
    }
    const permit = new Permit<boolean>(
      // As at the upgrade, the rule is decided before there is a caller.
      () => asCaller(this.deps.callers, undefined, undefined, () => admission.stillAllowed()),
      (allowed) => {
        if (allowed) data.principal = admission.credential?.principal() ?? data.principal;
        else this.#close(socket, this.deps.directory.isCurrent() ? "forbidden" : "unavailable");
      },
    );
    const passOn = (received: unknown): Awaitable<unknown> => {
      if (!permit.settling) return socket.readyState === WebSocket.OPEN ? message(socket, received) : undefined;
      // The client is made to wait rather than the server to remember.
      socket.pause();
      return permit.settling.then(() => {
        socket.resume();
        return passOn(received);
      });
    };
    data.message = (_socket, received) => {
      if (!this.deps.directory.isCurrent() || this.#hasExpired(admission)) permit.renew();
      return passOn(received);
    };
    data.close = (...event) => {
      this.#watched.delete(socket);
      return close(...event);
    };
    this.#watched.set(socket, { admission, permit });
    // Something may have changed between the guard's decision and the upgrade.
    permit.renew();
    return this.#watched.has(socket);
  }

  #hasExpired({ credential }: Admission): boolean {
    return credential !== undefined && credential.principal() === undefined;
  }

  #close(socket: PlainSocket, reason: keyof typeof closeCodes): void {
    this.#watched.delete(socket);
    socket.close(closeCodes[reason], reason);
  }
}
