import { t } from "elysia";
import type { AdminServices } from "../create-services";
import { pageOf } from "../paging";
import type { ApiRoutes } from "./api-routes";
import { expiry, flag, only, optionalText, paged, roleInputs, searched, text, texts, version } from "./schemas";

const page = t.Object(paged);
const search = t.Object(searched);

export function addUserRoutes(api: ApiRoutes, services: AdminServices): void {
  for (const add of [addAccounts, addSignIns, addAssignments, addKeys]) add(api, services);
}

function addAccounts(api: ApiRoutes, { users, permissions }: AdminServices): void {
  const profile = { name: optionalText, email: optionalText };
  api.add(
    "GET /users",
    { needs: "user:list", summary: "List users", query: t.Object({ ...searched, role: optionalText, disabled: flag }) },
    ({ query }) => users.list(query),
  );
  api.add(
    "POST /users",
    {
      needs: "user:create",
      summary: "Create a user",
      body: only({ username: text, password: optionalText, roles: t.Optional(roleInputs), ...profile }),
      status: 201,
    },
    ({ principal, body }) => users.create(principal, body),
  );
  api.add("GET /users/:username", { needs: "user:detail", summary: "Read a user" }, ({ params }) =>
    users.get(params.username),
  );
  api.add(
    "PATCH /users/:username",
    { needs: "user:update", summary: "Change a profile", body: only({ ...profile, version: t.Optional(version) }) },
    ({ principal, params, body }) => users.update(principal, params.username, body),
  );
  api.add(
    "DELETE /users/:username",
    { needs: "user:delete", summary: "Delete a user", status: 204 },
    ({ principal, params }) => users.delete(principal, params.username),
  );
  api.add(
    "PUT /users/:username/roles",
    {
      needs: "user:set-roles",
      summary: "Replace a user's roles",
      body: only({ roles: roleInputs, version: t.Optional(version) }),
    },
    ({ principal, params, body }) => users.setRoles(principal, params.username, body.roles, body.version),
  );
  api.add(
    "PUT /users/:username/disabled",
    { needs: "user:disable", summary: "Disable or enable a user", body: only({ disabled: t.Boolean() }) },
    ({ principal, params, body }) => users.setDisabled(principal, params.username, body.disabled),
  );
  api.add(
    "PUT /users/:username/password",
    { needs: "user:reset-password", summary: "Reset a password", status: 204, body: only({ password: text }) },
    ({ principal, params, body }) => users.resetPassword(principal, params.username, body.password),
  );
  api.add(
    "POST /users/:username/password-link",
    { needs: "user:reset-password", summary: "Make a one-time link that sets a password", status: 201 },
    ({ principal, params }) => users.passwordLink(principal, params.username),
  );
  api.add(
    "GET /users/:username/permissions",
    { needs: "user:detail", summary: "List all that a user holds, and why", query: search },
    ({ params, query }) => permissions.ofUser(params.username, query),
  );
}

function addSignIns(api: ApiRoutes, { signIns }: AdminServices): void {
  api.add(
    "GET /users/:username/sign-ins",
    { needs: "user:detail", summary: "List a user's sign-ins", query: page },
    ({ params, query }) => signIns.list(params.username, query),
  );
  api.add(
    "GET /users/:username/sockets",
    { needs: "user:detail", summary: "List a user's sockets on this instance", query: page },
    ({ params, query }) => signIns.sockets(params.username, query),
  );
  api.add(
    "DELETE /users/:username/sign-ins",
    { needs: "user:sign-out", summary: "Sign a user out everywhere" },
    async ({ principal, params }) => ({ ended: await signIns.endAll(principal, params.username) }),
  );
  api.add(
    "DELETE /users/:username/sign-ins/:id",
    { needs: "user:sign-out", summary: "End one sign-in", status: 204 },
    ({ principal, params }) => signIns.end(principal, params.username, params.id),
  );
}

function addAssignments(api: ApiRoutes, { assignments, users }: AdminServices): void {
  api.add(
    "GET /users/:username/assignments",
    {
      needs: "user:detail",
      summary: "List a user's assignments",
      query: t.Object({ ...paged, category: optionalText }),
    },
    async ({ params, query }) => assignments.list({ ...query, username: (await users.get(params.username)).username }),
  );
  api.add(
    "PUT /users/:username/assignments/:category/:recordId",
    {
      needs: "user:assign",
      summary: "Assign a user to a record",
      body: only({ expiresAt: expiry }),
    },
    ({ principal, params, body }) => assignments.assign(principal, params, body.expiresAt),
  );
  api.add(
    "DELETE /users/:username/assignments/:category/:recordId",
    { needs: "user:assign", summary: "Take a user off a record", status: 204 },
    ({ principal, params }) => assignments.unassign(principal, params),
  );
  api.add(
    "GET /records",
    { needs: "user:assign", summary: "List the assignable categories", query: page },
    ({ query }) => pageOf(assignments.categories(), query),
  );
  api.add(
    "GET /records/:category",
    {
      needs: "user:assign",
      summary: "Find records by name",
      query: t.Object({ search: optionalText, limit: paged.limit }),
    },
    ({ params, query }) => assignments.records(params.category, query),
  );
}

function addKeys(api: ApiRoutes, { keys }: AdminServices): void {
  api.add("GET /keys", { needs: "user:list-keys", summary: "List API keys", query: search }, ({ query }) =>
    keys.list(query),
  );
  api.add(
    "POST /keys",
    {
      needs: "user:manage-keys",
      summary: "Create an API key",
      body: only({ name: text, description: optionalText, roles: texts, expiresAt: expiry }),
      status: 201,
    },
    ({ principal, body }) => keys.create(principal, body),
  );
  api.add(
    "DELETE /keys/:name",
    { needs: "user:manage-keys", summary: "Revoke an API key", status: 204 },
    ({ principal, params }) => keys.revoke(principal, params.name),
  );
}
