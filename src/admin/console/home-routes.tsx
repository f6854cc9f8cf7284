/** @jsxRuntime automatic @jsxImportSource preact */
import { OverviewPage } from "../../../views/overview-page";
import { AccountPage } from "../../../views/users/account-page";
import { authenticated } from "../../policy/access";
import { http } from "../../policy/matchers";
import { unauthenticated } from "../../support/problem";
import type { ConsoleDeps } from "./console-deps";
import { type Route, route } from "./route";
import type { Site } from "./site";

const LATEST = 6;

/** The pages that anyone who is signed in may open. The overview holds only what the viewer may read. */
export function homeRoutes({ at }: Site, { admin, identity }: ConsoleDeps): Route[] {
  const { overview, decisions, audit, permissions, users } = admin.services;
  return [
    route(http("GET", at("/"), authenticated), async (visit) => {
      const may = visit.principal.can.bind(visit.principal);
      return visit.page(
        <OverviewPage
          overview={may("coverage:read") ? await overview() : undefined}
          denials={may("coverage:read") ? decisions.denials({ limit: LATEST }).items : undefined}
          changes={may("audit:read") ? (await audit.list({ limit: LATEST })).items : undefined}
          outdatedRoles={may("role:list") ? permissions.unknown().map(({ role }) => role) : []}
        />,
      );
    }),

    route(http("GET", at("/account"), authenticated), async (visit) => {
      const { roles, hasPassword } = await users.get(visit.principal.username);
      return visit.page(<AccountPage roles={roles} hasPassword={hasPassword} />);
    }),

    route(http("POST", at("/account/password"), authenticated), async (visit) => {
      if (!visit.credential) throw unauthenticated();
      const fields = await visit.fields();
      const change = { currentPassword: fields.text("current"), newPassword: fields.newPassword() };
      await identity.passwords.change(visit.request, visit.credential, change);
      return visit.done("/account", "Your password is changed, and your other sign-ins have ended.");
    }),
  ];
}
