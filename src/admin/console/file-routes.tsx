/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { type ImportFailure, ImportRefused } from "../../../views/bulk/import-refused";
import { RoleImportPage, RoleImportPreview } from "../../../views/bulk/role-import";
import { UserImportPage, UserImportPreview } from "../../../views/bulk/user-import";
import { count } from "../../../views/ui/words";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import { Problem } from "../../support/problem";
import { download } from "../api/api-routes";
import { attempt } from "./attempt";
import type { ConsoleDeps } from "./console-deps";
import type { Fields } from "./fields";
import { type Route, route } from "./route";
import type { Site } from "./site";
import type { Visit } from "./visit";

/** The browser sends the file twice, to preview and to apply, so that the server keeps nothing in between. */
async function importFile<Outcome extends { created: number; updated: number; deleted?: number }>(
  visit: Visit,
  noun: "user" | "role",
  run: (file: Uint8Array, dryRun: boolean, fields: Fields) => Promise<Outcome>,
  preview: (outcome: Outcome) => VNode,
): Promise<Response> {
  const fields = await visit.fields();
  const dryRun = fields.text("apply") !== "true";
  const outcome = await attempt(async () => run(await fields.file("file"), dryRun, fields));
  if (outcome instanceof Problem)
    return visit.fragment(
      <ImportRefused detail={outcome.message} {...(outcome.members as ImportFailure)} />,
      outcome.status,
    );
  if (dryRun) return visit.fragment(preview(outcome));
  const { created, updated, deleted } = outcome;
  const gone = deleted ? `, ${deleted} deleted` : "";
  return visit.done(`/${noun}s`, `Imported: ${count(created, noun)} created, ${updated} changed${gone}.`);
}

export function fileRoutes({ at }: Site, { admin }: ConsoleDeps): Route[] {
  const { users, roles } = admin.services;
  return [
    route(http("GET", at("/export/users"), can("user:export")), async () =>
      download(await users.export(), "text/csv", "users.csv"),
    ),
    route(http("GET", at("/import/users"), can("user:import")), (visit) => visit.page(<UserImportPage />)),
    route(http("POST", at("/import/users"), can("user:import")), (visit) =>
      importFile(
        visit,
        "user",
        (file, dryRun, fields) =>
          users.import(visit.principal, file, { dryRun, encoding: fields.optional("encoding") }),
        (outcome) => <UserImportPreview outcome={outcome} />,
      ),
    ),

    route(http("GET", at("/export/roles"), can("role:export")), async () =>
      download(`${JSON.stringify(await roles.export(), null, 2)}\n`, "application/json", "roles.json"),
    ),
    route(http("GET", at("/import/roles"), can("role:import")), (visit) => visit.page(<RoleImportPage />)),
    route(http("POST", at("/import/roles"), can("role:import")), (visit) =>
      importFile(
        visit,
        "role",
        (file, dryRun, fields) => roles.import(visit.principal, file, { dryRun, prune: fields.text("prune") !== "" }),
        (outcome) => <RoleImportPreview outcome={outcome} />,
      ),
    ),
  ];
}
