import { recordAudit } from "../../store/audit";
import { Problem } from "../../support/problem";
import type { ServiceDeps } from "../admin-deps";
import type { Actor } from "../authority/actor";
import { writeAs } from "../authority/write-as";
import { type PageQuery, pageOf } from "../paging";
import { loadRoleGraph } from "../roles/role-rows";
import { about } from "./apply-user-changes";
import { roleNames, type UserRow } from "./user";
import { requireUser } from "./user-rows";

export function createSignInService(deps: ServiceDeps) {
  const { store, identity, realtime } = deps;

  const signOut = (actor: Actor, username: string, end: (user: UserRow) => Promise<number>): Promise<number> =>
    writeAs(deps, actor, async (authority) => {
      const user = await requireUser(deps, username, "user");
      const power = (await loadRoleGraph(deps, roleNames(user))).powerOf(roleNames(user));
      authority.demandNotStronger(power, authority.now, `sign out "${user.username}"`);
      const ended = await end(user);
      await recordAudit(store, { ...about(user, actor, "sign-out"), after: { ended } });
      return ended;
    });

  return {
    list: async (username: string, query: PageQuery = {}) =>
      pageOf(await identity.signIns.list((await requireUser(deps, username)).id), query),

    /** Those that are open on this instance. */
    sockets: async (username: string, query: PageQuery = {}) =>
      pageOf(realtime.socketsOf((await requireUser(deps, username)).id), query),

    async end(actor: Actor, username: string, signInId: string): Promise<void> {
      await signOut(actor, username, async (user) => {
        if (await identity.signIns.end(user.id, signInId)) return 1;
        throw new Problem(404, "sign-in-not-found", `"${user.username}" has no such sign-in.`);
      });
    },

    /** Signs them out everywhere, and answers how many sign-ins that ended. */
    endAll: (actor: Actor, username: string): Promise<number> =>
      signOut(actor, username, async (user) => {
        // A socket that came with a provider's token has no sign-in whose end would close it.
        await store.afterCommit(() => void realtime.closeSocketsOf(user.id));
        return identity.signIns.endAll(user.id);
      }),
  };
}
