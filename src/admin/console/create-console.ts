import { type OwnContext, ownRoutes, type Part } from "../../http/part";
import type { Awaitable } from "../../support/awaitable";
import { Problem } from "../../support/problem";
import { assetRoutes } from "./asset-routes";
import { auditRoutes } from "./audit-routes";
import type { ConsoleDeps } from "./console-deps";
import { coverageRoutes } from "./coverage-routes";
import { explainRoutes } from "./explain-routes";
import { fileRoutes } from "./file-routes";
import { grantRoutes } from "./grant-routes";
import { homeRoutes } from "./home-routes";
import { keyRoutes } from "./key-routes";
import { createNews } from "./news";
import { refusal } from "./refusal";
import { roleEditorRoutes } from "./role-editor-routes";
import { roleRoutes } from "./role-routes";
import type { Route } from "./route";
import { signInRoutes } from "./sign-in-routes";
import { Site } from "./site";
import { userRoutes } from "./user-routes";
import { SignedInVisit, Visit } from "./visit";

export interface AdminConsole {
  readonly part: Part;
  stop(): void;
}

const AREAS = [
  homeRoutes,
  roleRoutes,
  roleEditorRoutes,
  userRoutes,
  grantRoutes,
  keyRoutes,
  fileRoutes,
  coverageRoutes,
  explainRoutes,
  auditRoutes,
];

interface Context extends OwnContext {
  request: Request;
  params: Record<string, string>;
}

export function createConsole(deps: ConsoleDeps): AdminConsole {
  const site = new Site(deps.paths.console ?? "", deps.paths.docs);
  const news = createNews(site, deps);
  const table = [
    ...assetRoutes(site),
    ...signInRoutes(site, deps.identity),
    ...AREAS.flatMap((routesOf) => routesOf(site, deps)),
  ];

  async function answer<V extends Visit>(visit: V, handle: (visit: V) => Awaitable<Response>): Promise<Response> {
    try {
      return await handle(visit);
    } catch (error) {
      if (error instanceof Problem) return refusal(site, error, visit.request, visit);
      throw error;
    }
  }

  // Elysia and the guard read these functions' source to learn what they need, so each names its parts.
  function handlerOf(route: Route): (context: Context) => Promise<Response> {
    if (route.isPublic) return ({ request, params }) => answer(new Visit(site, request, params), route.handle);
    return ({ request, params, principal, credential }) =>
      answer(new SignedInVisit(site, request, params, principal, credential), route.handle);
  }

  const routes = ownRoutes();
  routes.use(news.routes);
  for (const route of table) {
    const { methods, pattern } = route.rule;
    for (const method of methods) routes.route(method, pattern.source, handlerOf(route), { parse: "none" });
  }
  return {
    part: {
      routes,
      rules: [...table.map(({ rule }) => rule), news.rule],
      refuse: (problem, request) => refusal(site, problem, request),
    },
    stop: news.stop,
  };
}
