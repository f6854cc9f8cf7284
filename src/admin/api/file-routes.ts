import { t } from "elysia";
import { Problem } from "../../support/problem";
import type { AdminServices } from "../create-services";
import { decodeText } from "../csv/decode-text";
import { type ApiRoutes, download } from "./api-routes";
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
    async ({ principal, query, request }) => roles.import(principal, decodeText(await readFile(request)), query),
  );
}

/** As bytes, since reading it as text would already have chosen an encoding. */
async function readFile(request: Request): Promise<Uint8Array> {
  if (/^multipart\//i.test(request.headers.get("content-type") ?? ""))
    throw new Problem(415, "unsupported-media-type", "Send the file itself as the body, not a form that holds it.");
  return new Uint8Array(await request.arrayBuffer());
}
