import { t } from "elysia";
import type { AdminServices } from "../create-services";
import { coverageStatuses } from "../reports/coverage-service";
import { type ApiRoutes, download } from "./api-routes";
import { oneOf, optionalText, paged, searched, text } from "./schemas";

export function addReportRoutes(api: ApiRoutes, services: AdminServices): void {
  const { coverage, decisions, audit, permissions } = services;
  const needs = "coverage:read";
  const transport = oneOf(["http", "message"]);
  const filters = {
    search: optionalText,
    transport,
    module: optionalText,
    status: oneOf(coverageStatuses),
    role: optionalText,
  };

  api.add("GET /overview", { needs, summary: "Count what there is" }, () => services.overview());
  api.add(
    "GET /coverage",
    { needs, summary: "Read the analysis report", query: t.Object({ ...filters, ...paged }) },
    ({ query }) => ({ ...coverage.report(query), unknownPermissions: permissions.unknown() }),
  );
  api.add(
    "GET /coverage/matrix",
    {
      needs,
      summary: "See which role reaches which endpoint",
      query: t.Object({
        ...filters,
        ...paged,
        roleSearch: optionalText,
        roleLimit: paged.limit,
        roleOffset: paged.offset,
      }),
    },
    ({ query }) => coverage.matrix(query),
  );
  api.add(
    "GET /export/coverage",
    { needs, summary: "Download the report", query: t.Object({ ...filters, format: oneOf(["csv", "json"]) }) },
    ({ query }) =>
      query.format === "json"
        ? download(JSON.stringify(coverage.report(query), null, 2), "application/json", "coverage.json")
        : download(coverage.csv(query), "text/csv", "coverage.csv"),
  );
  api.add(
    "GET /explain",
    {
      needs,
      summary: "Explain a decision",
      query: t.Object({ method: text, path: text, username: optionalText, transport, ip: optionalText }),
    },
    ({ query }) => decisions.explain(query),
  );
  api.add("GET /denials", { needs, summary: "List recent denials", query: t.Object(searched) }, ({ query }) =>
    decisions.denials(query),
  );

  const exact = { actor: optionalText, action: optionalText, targetType: optionalText, target: optionalText };
  api.add(
    "GET /audit",
    {
      needs: "audit:read",
      summary: "List recorded changes",
      query: t.Object({ ...searched, ...exact, since: optionalText, until: optionalText }),
    },
    ({ query }) => audit.list(query),
  );
  api.add("GET /audit/:id", { needs: "audit:read", summary: "Read one recorded change" }, ({ params }) =>
    audit.get(Number(params.id)),
  );
}
