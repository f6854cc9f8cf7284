import { type AnyElysia, Elysia, type InternalRoute, status } from "elysia";
import type { Logger } from "../support/logger";
import { Problem } from "../support/problem";
import type { GuardedContext } from "./part";
import { answerError, problemResponse, thrownProblem } from "./problem-documents";
import type { Hook, RawContext } from "./route-table";

type Nothing = Record<never, never>;

/** Puts the routes after it under the guard, and types their `principal`. */
export type GuardPlugin<P extends string = string> = Elysia<
  "",
  {
    decorator: Nothing;
    store: Nothing;
    derive: { [K in keyof GuardedContext]: GuardedContext<P>[K] };
    resolve: Nothing;
  }
>;

export interface Plugin {
  readonly instance: GuardPlugin;
  /** Makes every error of the routes after it a problem document. */
  readonly problemDocuments: Elysia;
  /** The hook whose presence on a route shows that it was registered after the plugin. */
  readonly marker: Hook;
  /** Gives one of Portcullis's own routes the denying hook, and problem documents for what its own hooks leave. */
  adopt(route: InternalRoute): void;
  /** Ends the 503 that a sealed application no longer needs. */
  lift(app: AnyElysia): void;
}

const pluginHooks = new WeakSet<object>();

export function isPluginHook(hook: object): boolean {
  return pluginHooks.has(hook);
}

const NOT_SEALED = new Problem(503, "not-sealed", "The server's access rules have not been proved yet.");
const NOT_CANONICAL = new Problem(400, "ambiguous-path", "Spell the path's parameters in their plain form.");

/** The hooks here only ever deny. Admitting is the guard's work, which sealing puts in front of each route. */
export function createPlugin(log: Logger): Plugin {
  let toldTheFix = false;
  function notSealed(): Response {
    if (!toldTheFix)
      log.error(
        "This application was never sealed, so it answers 503. Start it with `await gate.listen(app, port)`, or call `await gate.seal(app)` on the outermost instance.",
      );
    toldTheFix = true;
    return NOT_SEALED.toResponse();
  }

  // Elysia reads these functions' source. They are synchronous, and name only what they use, so that no body is parsed for them.
  const hooks = {
    request: (): Response => notSealed(),
    transform: ({ portcullisAdmission }: RawContext): unknown =>
      portcullisAdmission ? undefined : status(503, notSealed()),
    beforeHandle: ({ portcullisAdmission, params }: RawContext): unknown =>
      portcullisAdmission?.holdsFor(params) === false ? NOT_CANONICAL.toResponse() : undefined,
    error: ({ error, request }: RawContext): unknown => {
      const problem = thrownProblem(error);
      return problem && problemResponse(problem, request);
    },
    // Naming `set` makes Elysia send the headers that earlier hooks left there, such as CORS's.
    anyError: ({ error, request, set: _ }: RawContext): unknown => answerError(error, request, log),
  };
  for (const hook of Object.values(hooks)) pluginHooks.add(hook);

  const seed = crypto.randomUUID();
  const global = { as: "global" } as const;
  const instance = new Elysia({ name: "portcullis", seed })
    .onRequest(hooks.request)
    .onTransform(global, hooks.transform as never)
    .onBeforeHandle(global, hooks.beforeHandle as never)
    .onError(global, hooks.error as never);
  return {
    instance: instance as unknown as GuardPlugin,
    problemDocuments: new Elysia({ name: "portcullis-problems", seed }).onError(
      global,
      hooks.anyError as never,
    ) as unknown as Elysia,
    marker: hooks.transform,
    adopt({ hooks: own }) {
      own.transform = [{ fn: hooks.transform }, ...(own.transform ?? [])];
      own.error = [...(own.error ?? []), { fn: hooks.anyError }];
    },
    lift(app) {
      app.event.request = app.event.request?.filter(({ fn }) => fn !== hooks.request);
    },
  };
}
