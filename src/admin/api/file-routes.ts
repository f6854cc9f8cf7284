import { t } from "elysia";
import type { AdminServices } from "../create-services";
import { type ApiRoutes, download } from "./api-routes";
import { readFile } from "./read-body";
import { flag, optionalText } from "./schemas";

export function addFileRoutes(api: ApiRoutes, { users, roles }: AdminServices): void {
  api.add("GET /export/users", { needs: "user:export", summary: "Download all users as CSV" }, async () =>
    download(await users.export(), "text/csv", "users.csv"),
  );
  api.add(
    "POST /import/users",
    {
      needs: "user:import",
      summary: "Create and change users from CSV",
      query: t.Object({ dryRun: flag, encoding: optionalText }),
      file: "text/csv",
    },
    async ({ principal, query, request }) => {
      const charset = /;\s*charset="?([^\s";]+)/i.exec(request.headers.get("content-type") ?? "")?.[1];
      return users.import(principal, await readFile(request), { ...query, encoding: query.encoding ?? charset });
    },
  );
  api.add("GET /export/roles", { needs: "role:export", summary: "Download all roles as a file" }, async () =>
    download(`${JSON.stringify(await roles.export(), null, 2)}\n`, "application/json", "roles.json"),
  );
  api.add(
    "POST /import/roles",
    {
      needs: "role:import",
      summary: "Create and change roles from a file",
      query: t.Object({ dryRun: flag, prune: flag }),
      file: "application/json",
    },
    async ({ principal, query, request }) => roles.import(principal, await readFile(request), query),
  );
}
