/** @jsxRuntime automatic @jsxImportSource preact */
import { AuditPage } from "../../../views/audit/audit-page";
import { EntryPage } from "../../../views/audit/entry-page";
import { rolePath } from "../../../views/ui/viewer";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import type { ConsoleDeps } from "./console-deps";
import { type Route, route } from "./route";
import type { Site } from "./site";

export function auditRoutes({ at }: Site, { admin }: ConsoleDeps): Route[] {
  const { audit, roles } = admin.services;
  return [
    route(http("GET", at("/audit"), can("audit:read")), async (visit) => {
      const { search, action, actor, target, from, to } = visit.query;
      const days = { since: from && `${from}T00:00:00Z`, until: to && `${to}T23:59:59.999Z` };
      const entries = await visit.list((paging) => audit.list({ search, action, actor, target, ...days, ...paging }));
      return visit.page(<AuditPage entries={entries} />);
    }),

    route(http("GET", at("/audit/:id"), can("audit:read")), async (visit) =>
      visit.page(<EntryPage entry={await audit.get(Number(visit.param("id")))} />),
    ),

    route(http("POST", at("/audit/:id/restore"), can("role:write")), async (visit) => {
      const state = (await visit.fields()).text("state") === "after" ? "after" : "before";
      const { name } = await roles.restore(visit.principal, Number(visit.param("id")), state);
      return visit.done(rolePath(name), `Restored ${name}.`);
    }),
  ];
}
