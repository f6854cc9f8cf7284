import type { AnyElysia, InternalRoute } from "elysia";
import type { Finding } from "../analysis/report";
import { isCorsFallback } from "../http/route-endpoints";
import { type Hook, hooksOf } from "../http/route-table";
import type { OwnRoute } from "./own-parts";

const unguarded = (message: string, fix: string): Finding => ({
  kind: "unguarded",
  severity: "error",
  message,
  rules: [],
  fix,
});

/** What would be served without the guard. `routes` are the application's own. */
export function findUnguarded(app: AnyElysia, routes: readonly InternalRoute[], marker: Hook): Finding[] {
  const early = routes.filter((route) => !isCorsFallback(route) && !hooksOf(route, "transform").includes(marker));
  const serve = (app.config.serve ?? {}) as Record<string, object | undefined>;
  return [
    ...early.map(({ method, path }) =>
      unguarded(
        `${method} ${path} is registered before the plugin, so it would run unguarded.`,
        "put .use(gate.plugin) on the outermost instance, above this route",
      ),
    ),
    ...["routes", "static"].flatMap((setting) =>
      Object.keys(serve[setting] ?? {}).map((path) =>
        unguarded(
          `${path} is in serve.${setting}, which Bun serves without the guard.`,
          "register it as an Elysia route, below .use(gate.plugin)",
        ),
      ),
    ),
    ...(app.config.aot === false
      ? [
          unguarded(
            "With aot: false, Elysia routes in a way that the guard does not cover.",
            "remove aot: false, and ELYSIA_AOT from the environment",
          ),
        ]
      : []),
  ];
}

/** Application routes that stand where one of Portcullis's own does. */
export function findCollisions(routes: readonly InternalRoute[], own: readonly OwnRoute[]): Finding[] {
  const place = ({ method, path }: InternalRoute): string =>
    `${method === "WS" ? "GET" : method} ${path.replace(/:[^/]+/g, ":").replace(/\/$/, "")}`;
  const owners = new Map(own.map(({ route, name }) => [place(route), name]));
  return routes.flatMap((route) => {
    const name = owners.get(place(route));
    if (!name) return [];
    const fix = `move that part with portcullis({ ${name}: { prefix: "/elsewhere" } }), or turn it off with ${name}: false`;
    return [
      {
        kind: "collision",
        severity: "error",
        message: `${route.method} ${route.path} is also one of Portcullis's own routes.`,
        rules: [],
        fix,
      },
    ];
  });
}
