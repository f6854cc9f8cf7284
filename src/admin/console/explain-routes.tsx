/** @jsxRuntime automatic @jsxImportSource preact */
import { LiveDenials } from "../../../views/explain/denials";
import { ExplainPage } from "../../../views/explain/explain-page";
import { SuggestedValues } from "../../../views/ui/suggestions";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import { Problem } from "../../support/problem";
import { attempt } from "./attempt";
import type { ConsoleDeps } from "./console-deps";
import { type Route, route } from "./route";
import type { Site } from "./site";

const DENIALS_SHOWN = 30;

export function explainRoutes({ at }: Site, { admin }: ConsoleDeps): Route[] {
  const { decisions, coverage } = admin.services;
  const latestDenials = () => decisions.denials({ limit: DENIALS_SHOWN }).items;
  return [
    route(http("GET", at("/explain"), can("coverage:read")), async (visit) => {
      const { username, method = "GET", path, ip } = visit.query;
      const answer =
        path === undefined ? undefined : await attempt(() => decisions.explain({ username, method, path, ip }));
      if (answer instanceof Problem)
        return visit.page(<ExplainPage failure={answer.message} denials={latestDenials()} />, answer.status);
      return visit.page(<ExplainPage explanation={answer} denials={latestDenials()} />);
    }),

    route(http("GET", at("/explain/denials"), can("coverage:read")), (visit) =>
      visit.fragment(<LiveDenials denials={latestDenials()} />),
    ),

    route(http("GET", at("/suggest/paths"), can("coverage:read")), (visit) => {
      const { items } = coverage.matrix({ search: visit.query.path, roleLimit: 1 });
      return visit.fragment(<SuggestedValues values={items.map(({ path }) => path)} />);
    }),
  ];
}
