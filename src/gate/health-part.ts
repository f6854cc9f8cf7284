import { ownRoutes, type Part } from "../http/part";
import { permitAll } from "../policy/access";
import { http } from "../policy/matchers";
import { unavailable } from "../support/problem";

/** Probes carry no identity, so both are public, and say nothing but yes or no. */
export function createHealthPart(prefix: string, isReady: () => boolean): Part {
  const described = (summary: string) => ({ detail: { summary, tags: ["Operation"] } });
  return {
    routes: ownRoutes()
      .get(`${prefix}/live`, () => ({ status: "live" }), described("Whether the process answers"))
      .get(
        `${prefix}/ready`,
        () => (isReady() ? { status: "ready" } : unavailable().toResponse()),
        described("Whether guarded routes can be served"),
      ),
    rules: [http("GET", `${prefix}/live`, permitAll), http("GET", `${prefix}/ready`, permitAll)],
  };
}
