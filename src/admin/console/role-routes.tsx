/** @jsxRuntime automatic @jsxImportSource preact */
import { RoleChoices } from "../../../views/roles/role-picker";
import { RolesPage } from "../../../views/roles/roles-page";
import { SuggestedValues } from "../../../views/ui/suggestions";
import { rolePath } from "../../../views/ui/viewer";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import type { ConsoleDeps } from "./console-deps";
import { type Route, route } from "./route";
import { type Site, targetOf } from "./site";

const OFFERED = 20;

export function roleRoutes({ at }: Site, { admin }: ConsoleDeps): Route[] {
  const { roles } = admin.services;
  return [
    route(http("GET", at("/roles"), can("role:list")), async (visit) => {
      const list = await visit.list((paging) => roles.list({ ...paging, search: visit.query.search }));
      return visit.page(<RolesPage roles={list} />);
    }),

    route(http("GET", at("/pick/roles"), can("role:list")), async (visit) => {
      const { field = "roles", find, except } = visit.query;
      const found = await roles.list({ search: find, limit: OFFERED });
      const chosen = targetOf(visit.request.url).searchParams.getAll(field);
      return visit.fragment(<RoleChoices {...{ field, chosen, except, found }} />);
    }),

    route(http("GET", at("/suggest/roles"), can("role:list")), async (visit) => {
      const { items } = await roles.list({ search: visit.query.role, limit: OFFERED });
      return visit.fragment(<SuggestedValues values={items.map(({ name }) => name)} />);
    }),

    route(http("POST", at("/roles"), can("role:create")), async (visit) => {
      const fields = await visit.fields();
      const role = { name: fields.text("name"), description: fields.text("description"), permissions: [] };
      const { name } = await roles.create(visit.principal, role);
      return visit.done(rolePath(name), `Created ${name}. Now tick what it may do.`);
    }),

    route(http("POST", at("/roles/:name/copy"), can("role:create")), async (visit) => {
      const { name } = await roles.copy(visit.principal, visit.param("name"), (await visit.fields()).text("name"));
      return visit.done(rolePath(name), `Copied to ${name}.`);
    }),

    route(http("POST", at("/roles/:name/delete"), can("role:delete")), async (visit) => {
      await roles.delete(visit.principal, visit.param("name"), (await visit.fields()).integer("version"));
      return visit.done("/roles", `Deleted ${visit.param("name")}.`);
    }),
  ];
}
