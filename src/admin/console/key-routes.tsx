/** @jsxRuntime automatic @jsxImportSource preact */
import { Secret } from "../../../views/ui/secret";
import { KeysPage } from "../../../views/users/keys-page";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import type { ConsoleDeps } from "./console-deps";
import { type Route, route } from "./route";
import type { Site } from "./site";

export function keyRoutes({ at }: Site, { admin, clock }: ConsoleDeps): Route[] {
  const { keys } = admin.services;
  return [
    route(http("GET", at("/keys"), can("user:list-keys")), async (visit) => {
      const list = await visit.list((paging) => keys.list({ search: visit.query.search, ...paging }));
      return visit.page(<KeysPage keys={list} now={clock()} />);
    }),

    route(http("POST", at("/keys"), can("user:manage-keys")), async (visit) => {
      const fields = await visit.fields();
      const { key } = await keys.create(visit.principal, {
        name: fields.text("name"),
        description: fields.text("description"),
        roles: fields.list("roles"),
        expiresAt: fields.optional("until"),
      });
      return visit.fragment(
        <Secret value={key} back="/keys">
          Copy the key now: it is never shown again. A service sends it as <code>Authorization: Bearer KEY</code>.
        </Secret>,
      );
    }),

    route(http("POST", at("/keys/:name/revoke"), can("user:manage-keys")), async (visit) => {
      await keys.revoke(visit.principal, visit.param("name"));
      return visit.done("/keys", `Revoked ${visit.param("name")}.`);
    }),
  ];
}
