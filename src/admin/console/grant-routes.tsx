/** @jsxRuntime automatic @jsxImportSource preact */
import { userPath } from "../../../views/ui/viewer";
import { AccessPage } from "../../../views/users/access-page";
import { RecordChoices } from "../../../views/users/assignments";
import { PermissionsPage } from "../../../views/users/permissions-page";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import { Problem } from "../../support/problem";
import type { AssignmentKey } from "../assignments/assignment-service";
import type { RoleInput } from "../users/user";
import type { ConsoleDeps } from "./console-deps";
import type { Fields } from "./fields";
import { type Route, route } from "./route";
import type { Site } from "./site";
import type { SignedInVisit } from "./visit";

const RECORDS_SHOWN = 20;

const nothingChosen = (what: string): Problem => new Problem(422, "invalid-field", `Choose a ${what} first.`);

function assignmentOf(visit: SignedInVisit, fields: Fields): AssignmentKey {
  if (!fields.text("record")) throw nothingChosen("record");
  return { username: visit.param("username"), category: fields.text("category"), recordId: fields.text("record") };
}

/** What a user or an API key holds: roles, assignments, and the permissions that follow. */
export function grantRoutes({ at }: Site, { admin }: ConsoleDeps): Route[] {
  const { users, assignments, permissions } = admin.services;

  /** Gives and takes single roles, so that a page which is out of date cannot undo what another person did. */
  async function changeRoles(
    visit: SignedInVisit,
    touched: readonly string[],
    given: readonly RoleInput[],
  ): Promise<void> {
    if (touched.length === 0) throw nothingChosen("role");
    const { username, roles, version } = await users.get(visit.param("username"));
    await users.setRoles(
      visit.principal,
      username,
      [...roles.filter((role) => !touched.includes(role)), ...given],
      version,
    );
  }

  return [
    route(http("GET", at("/users/:username"), can("user:detail")), async (visit) => {
      const user = await users.get(visit.param("username"));
      const assigned = await visit.list(
        (paging) => assignments.list({ username: user.username, ...paging }),
        RECORDS_SHOWN,
      );
      return visit.page(<AccessPage user={user} assignments={assigned} categories={assignments.categories()} />);
    }),

    route(http("GET", at("/users/:username/permissions"), can("user:detail")), async (visit) => {
      const user = await users.get(visit.param("username"));
      const held = await visit.list((paging) =>
        permissions.ofUser(user.username, { search: visit.query.search, ...paging }),
      );
      return visit.page(<PermissionsPage user={user} permissions={held} />);
    }),

    route(http("POST", at("/users/:username/give-roles"), can("user:set-roles")), async (visit) => {
      const fields = await visit.fields();
      const [roles, expiresAt] = [fields.list("roles"), fields.optional("until") ?? null];
      await changeRoles(
        visit,
        roles,
        roles.map((role) => ({ role, expiresAt })),
      );
      return visit.done(userPath(visit.param("username")), `Gave ${roles.join(", ").slice(0, 200)}.`);
    }),

    route(http("POST", at("/users/:username/take-role"), can("user:set-roles")), async (visit) => {
      const role = (await visit.fields()).text("role");
      await changeRoles(visit, [role], []);
      return visit.done(userPath(visit.param("username")), `Took ${role.slice(0, 200)} away.`);
    }),

    route(http("GET", at("/pick/records"), can("user:assign")), async (visit) => {
      const { category = "", find } = visit.query;
      const { items } = await assignments.records(category, { search: find, limit: RECORDS_SHOWN });
      return visit.fragment(<RecordChoices records={items} hasMore={items.length === RECORDS_SHOWN} />);
    }),

    route(http("POST", at("/users/:username/assign"), can("user:assign")), async (visit) => {
      const fields = await visit.fields();
      const { username } = await assignments.assign(
        visit.principal,
        assignmentOf(visit, fields),
        fields.optional("until"),
      );
      return visit.done(userPath(username), `Assigned ${username}.`);
    }),

    route(http("POST", at("/users/:username/unassign"), can("user:assign")), async (visit) => {
      await assignments.unassign(visit.principal, assignmentOf(visit, await visit.fields()));
      return visit.done(userPath(visit.param("username")), `Unassigned ${visit.param("username")}.`);
    }),
  ];
}
