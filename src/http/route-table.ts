import type { AnyElysia, InternalRoute } from "elysia";
import { encodePath, getLoosePath } from "elysia/utils";
import type { Awaitable } from "../support/awaitable";
import type { OwnContext } from "./part";

// The one file that reaches into Elysia's router. Hooks come too late for a guard: the body is parsed first, an
// application's onError sees what that throws, and a static value with four kinds of hook skips them all.
// Should an upgrade of Elysia bypass this table, the plugin's own hook denies.

/** The context as the router makes it, before any hook has run. */
export interface RawContext extends Partial<OwnContext> {
  readonly request: Request;
  params?: Readonly<Record<string, unknown>>;
  readonly path?: string;
  readonly set: { headers: Record<string, string>; status?: number | string };
  readonly error?: unknown;
  responseValue?: unknown;
}

export type RouteHandler = (context: RawContext) => Awaitable<Response>;
export type Hook = (context: RawContext) => unknown;

interface RouterInternals {
  router: {
    "~http": unknown;
    http: { add(method: string, path: string, store: { handler: RouteHandler }): void };
    static: Record<string, Record<string, number>>;
    response: object;
    history: InternalRoute[];
  };
  routeTree: Record<string, number>;
  add(...route: unknown[]): void;
}

/** The functions that a route runs at one stage of a request. */
export function hooksOf(route: InternalRoute, stage: string): Hook[] {
  const containers: unknown[] = [Reflect.get(route.hooks, stage) ?? []].flat();
  return containers
    .map((hook) => (hook as { fn?: unknown }).fn ?? hook)
    .filter((hook): hook is Hook => typeof hook === "function");
}

/** All of a route, from parsing to the response. It is compiled on first use, unless Elysia already has. */
export function pipelineOf(route: InternalRoute): RouteHandler {
  const compile = route.compile as unknown as () => RouteHandler;
  const validatesParams = Boolean(
    route.hooks.params ?? route.hooks.standaloneValidator ?? Reflect.get(route, "standaloneValidators"),
  );
  let compiled: RouteHandler | undefined;
  return (context) => {
    compiled ??= compile();
    // Elysia redefines each parameter that it validates, which throws on the object that Bun's router makes.
    if (validatesParams && context.params) context.params = { ...context.params };
    return compiled(context);
  };
}

/**
 * Makes `handlerFor(route)` the only way into each of `routes`. The application's own must come first, in their order.
 * A route that is added later gets its handler in the same way.
 */
export function interceptRoutes(
  app: AnyElysia,
  routes: readonly InternalRoute[],
  handlerFor: (route: InternalRoute) => RouteHandler,
): void {
  const internals = app as unknown as RouterInternals;
  const intercepted = new WeakMap<InternalRoute, RouteHandler>();

  function rebuild(all: readonly InternalRoute[]): void {
    Object.assign(internals.router, { "~http": undefined, static: {}, response: {} });
    all.forEach((route, index) => {
      const handler = intercepted.get(route) ?? handlerFor(route);
      // Compiling a route writes the bare pipeline back to its entry, so the entry ignores writes.
      const entry = Object.defineProperty({ ...route, compile: () => handler }, "composed", {
        get: () => handler,
        set() {},
        enumerable: true,
      }) as unknown as InternalRoute;
      intercepted.set(entry, handler);
      internals.router.history[index] = entry;
      addToRouter(app, route, index, handler);
    });
  }

  // After `.use(async (app) => app)`, Elysia's `getServer` calls itself, and the first upgrade would spin for ever.
  Reflect.set(app, "getServer", () => app.server);
  rebuild(routes);
  const add = internals.add.bind(app);
  internals.add = (...route) => {
    add(...route);
    rebuild([...app.routes]);
  };
}

function addToRouter(app: AnyElysia, { method, path }: InternalRoute, index: number, handler: RouteHandler): void {
  const { router, routeTree } = app as unknown as RouterInternals;
  routeTree[`${method}_${path}`] = index;
  if (!/[:*]/.test(path)) {
    router.static[path] = { ...router.static[path], [method]: index };
    return;
  }
  const spellings = [path, app.config.strictPath ? path : getLoosePath(path), encodePath(path, { dynamic: true })];
  for (const spelling of new Set(spellings)) router.http.add(method, spelling, { handler });
}
