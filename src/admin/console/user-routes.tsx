/** @jsxRuntime automatic @jsxImportSource preact */
import { Time } from "../../../views/ui/blocks";
import { Secret } from "../../../views/ui/secret";
import { SuggestedValues } from "../../../views/ui/suggestions";
import { userPath } from "../../../views/ui/viewer";
import { count } from "../../../views/ui/words";
import { ProfileForm } from "../../../views/users/profile";
import { SignInsPage } from "../../../views/users/sign-ins-page";
import { UsersPage } from "../../../views/users/users-page";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import type { User } from "../users/user";
import type { ConsoleDeps } from "./console-deps";
import { type Route, route } from "./route";
import type { Site } from "./site";
import { staleSave } from "./stale";

const DISABLED = new Map([
  ["active", false],
  ["disabled", true],
]);

/** Accounts: who exists, and how they get in. What they hold is in the grant routes. */
export function userRoutes({ at }: Site, { admin }: ConsoleDeps): Route[] {
  const { users, signIns } = admin.services;
  return [
    route(http("GET", at("/users"), can("user:list")), async (visit) => {
      const { search, role, state = "" } = visit.query;
      const list = await visit.list((paging) => users.list({ search, role, disabled: DISABLED.get(state), ...paging }));
      return visit.page(<UsersPage users={list} />);
    }),

    route(http("GET", at("/suggest/users"), can("user:list")), async (visit) => {
      const { items } = await users.list({ search: visit.query.username, limit: 20 });
      return visit.fragment(<SuggestedValues values={items.map(({ username }) => username)} />);
    }),

    route(http("POST", at("/users"), can("user:create")), async (visit) => {
      const fields = await visit.fields();
      const { username } = await users.create(visit.principal, {
        username: fields.text("username"),
        name: fields.text("name"),
        email: fields.text("email"),
        password: fields.optional("password"),
        roles: fields.list("roles"),
      });
      return visit.done(userPath(username), `Created ${username}.`);
    }),

    route(http("POST", at("/users/:username/profile"), can("user:update")), async (visit) => {
      const fields = await visit.fields();
      const profile = { name: fields.text("name"), email: fields.text("email") };
      try {
        const { username } = await users.update(visit.principal, visit.param("username"), {
          ...profile,
          version: fields.integer("version"),
        });
        return visit.done(userPath(username), `Saved ${username}.`);
      } catch (error) {
        const { current, changes } = staleSave<User>(error);
        // A field that was left alone follows the other change, so that saving again does not undo it.
        const kept = (field: "name" | "email"): string =>
          (profile[field] === fields.text(`saved-${field}`) ? current : profile)[field];
        const typed = { name: kept("name"), email: kept("email") };
        return visit.fragment(<ProfileForm user={current} typed={typed} conflict={changes} />, 409);
      }
    }),

    route(http("POST", at("/users/:username/disabled"), can("user:disable")), async (visit) => {
      const wanted = (await visit.fields()).text("disabled") !== "false";
      const { username, disabled } = await users.setDisabled(visit.principal, visit.param("username"), wanted);
      return visit.done(userPath(username), `${disabled ? "Disabled" : "Enabled"} ${username}.`);
    }),

    route(http("POST", at("/users/:username/delete"), can("user:delete")), async (visit) => {
      await users.delete(visit.principal, visit.param("username"));
      return visit.done("/users", `Deleted ${visit.param("username")}.`);
    }),

    route(http("POST", at("/users/:username/password"), can("user:reset-password")), async (visit) => {
      const username = visit.param("username");
      await users.resetPassword(visit.principal, username, (await visit.fields()).newPassword());
      return visit.done(userPath(username), `${username} has a new password, and is signed out everywhere.`);
    }),

    route(http("POST", at("/users/:username/password-link"), can("user:reset-password")), async (visit) => {
      const username = visit.param("username");
      const { url = "", expiresAt } = await users.passwordLink(visit.principal, username);
      // Without `publicUrl` the link is a path, on the site where the administrator is.
      const link = URL.parse(url, visit.request.headers.get("origin") ?? undefined)?.href ?? url;
      return visit.fragment(
        <Secret value={link} back={userPath(username)}>
          Send this link to {username}. It is shown only now, works once, and expires <Time at={expiresAt} />.
        </Secret>,
      );
    }),

    route(http("GET", at("/users/:username/sign-ins"), can("user:detail")), async (visit) => {
      const user = await users.get(visit.param("username"));
      return visit.page(
        <SignInsPage
          user={user}
          signIns={await visit.list((paging) => signIns.list(user.username, paging))}
          sockets={await signIns.sockets(user.username)}
          own={visit.credential?.signInId}
        />,
      );
    }),

    route(http("POST", at("/users/:username/sign-out"), can("user:sign-out")), async (visit) => {
      const username = visit.param("username");
      const id = (await visit.fields()).optional("id");
      if (id) await signIns.end(visit.principal, username, id);
      const ended = id ? 1 : await signIns.endAll(visit.principal, username);
      return visit.done(`${userPath(username)}/sign-ins`, `Ended ${count(ended, "sign-in")}.`);
    }),
  ];
}
