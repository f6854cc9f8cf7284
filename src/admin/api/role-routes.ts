import { t } from "elysia";
import type { AdminServices } from "../create-services";
import type { ApiRoutes } from "./api-routes";
import { flag, oneOf, only, optionalText, paged, queryInteger, searched, text, texts, version } from "./schemas";

export function addRoleRoutes(api: ApiRoutes, { roles, permissions }: AdminServices): void {
  const query = t.Object(searched);
  // The bodies that hold this ignore other members, so that a role can be sent back as it was read.
  const content = { description: optionalText, permissions: texts, inherits: t.Optional(texts) };

  api.add("GET /roles", { needs: "role:list", summary: "List roles", query }, ({ query }) => roles.list(query));
  api.add(
    "POST /roles",
    { needs: "role:create", summary: "Create a role", body: t.Object({ name: text, ...content }), status: 201 },
    ({ principal, body }) => roles.create(principal, body),
  );
  api.add("GET /roles/:name", { needs: "role:detail", summary: "Read a role" }, ({ params }) => roles.get(params.name));
  api.add(
    "PUT /roles/:name",
    {
      needs: "role:update",
      summary: "Change or rename a role",
      body: t.Object({ ...content, version, name: optionalText, dropUnknown: flag }),
    },
    ({ principal, params, body }) => roles.update(principal, params.name, body),
  );
  api.add(
    "DELETE /roles/:name",
    { needs: "role:delete", summary: "Delete a role", status: 204, query: t.Object({ version: queryInteger }) },
    ({ principal, params, query }) => roles.delete(principal, params.name, query.version),
  );
  api.add(
    "POST /roles/:name/copy",
    { needs: "role:create", summary: "Copy a role", body: only({ name: text }), status: 201 },
    ({ principal, params, body }) => roles.copy(principal, params.name, body.name),
  );
  api.add(
    "GET /roles/:name/permissions",
    { needs: "role:detail", summary: "List all that a role grants, and why", query },
    ({ params, query }) => permissions.ofRole(params.name, query),
  );
  api.add(
    "POST /roles/:name/preview",
    {
      needs: "role:detail",
      summary: "See what a change to a role would do",
      body: t.Object({ name: optionalText, permissions: t.Optional(texts), inherits: t.Optional(texts), delete: flag }),
    },
    ({ params, body }) => roles.preview({ ...body, role: params.name }),
  );
  api.add(
    "POST /preview/role",
    { needs: "role:detail", summary: "See what a new role would open", body: t.Object(content) },
    ({ body }) => roles.preview(body),
  );
  api.add(
    "POST /audit/:id/restore",
    {
      needs: "role:write",
      summary: "Put a role back as it was at an audit entry",
      body: only({ state: oneOf(["before", "after"]) }),
    },
    ({ principal, params, body }) => roles.restore(principal, Number(params.id), body.state),
  );
  api.add("GET /permissions", { needs: "role:list", summary: "List the catalog", query }, ({ query }) =>
    permissions.list(query),
  );
  api.add(
    "GET /permissions/:key/endpoints",
    { needs: "role:detail", summary: "List what a permission opens", query: t.Object(paged) },
    ({ params, query }) => permissions.opens(params.key, query),
  );
}
