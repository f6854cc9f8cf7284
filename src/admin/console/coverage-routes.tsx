/** @jsxRuntime automatic @jsxImportSource preact */
import { CoveragePage } from "../../../views/coverage/coverage-page";
import { FindingsPage } from "../../../views/coverage/findings";
import { MatrixPage } from "../../../views/coverage/matrix-page";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import { Problem } from "../../support/problem";
import { download } from "../api/api-routes";
import { pageOf } from "../paging";
import { type CoverageQuery, coverageStatuses } from "../reports/coverage-service";
import { attempt } from "./attempt";
import type { ConsoleDeps } from "./console-deps";
import { type Route, route } from "./route";
import type { Site } from "./site";
import type { Visit } from "./visit";

const MATRIX_COLUMNS = 12;

function filtersOf({ query: { search, module, role, transport, status } }: Visit): CoverageQuery {
  return {
    ...{ search, module, role },
    transport: (["http", "message"] as const).find((known) => known === transport),
    status: coverageStatuses.find((known) => known === status),
  };
}

export function coverageRoutes({ at }: Site, { admin }: ConsoleDeps): Route[] {
  const { coverage } = admin.services;
  const allFindings = () => coverage.report({ limit: 1 }).findings;
  return [
    route(http("GET", at("/coverage"), can("coverage:read")), async (visit) => {
      const paging = visit.paging();
      const report = await attempt(() => coverage.report({ ...filtersOf(visit), ...paging }));
      const isRefused = report instanceof Problem;
      return visit.page(
        <CoveragePage
          findings={isRefused ? allFindings() : report.findings}
          modules={coverage.modules()}
          endpoints={isRefused ? report.message : { items: report.endpoints, total: report.total, paging }}
        />,
      );
    }),

    route(http("GET", at("/coverage/matrix"), can("coverage:read")), async (visit) => {
      const [rows, columns] = [visit.paging(), visit.paging(MATRIX_COLUMNS, "columns")];
      const roles = { roleSearch: visit.query.roleSearch, roleLimit: columns.limit, roleOffset: columns.offset };
      const matrix = await attempt(() => coverage.matrix({ ...filtersOf(visit), ...rows, ...roles }));
      return visit.page(
        <MatrixPage
          {...{ rows, columns }}
          modules={coverage.modules()}
          matrix={matrix instanceof Problem ? matrix.message : matrix}
        />,
      );
    }),

    route(http("GET", at("/coverage/findings"), can("coverage:read")), async (visit) =>
      visit.page(<FindingsPage findings={await visit.list((paging) => pageOf(allFindings(), paging))} />),
    ),

    route(http("GET", at("/export/coverage.csv"), can("coverage:read")), (visit) =>
      download(coverage.csv(filtersOf(visit)), "text/csv", "coverage.csv"),
    ),

    route(http("GET", at("/export/coverage.json"), can("coverage:read")), (visit) =>
      download(JSON.stringify(coverage.report(filtersOf(visit))), "application/json", "coverage.json"),
    ),
  ];
}
