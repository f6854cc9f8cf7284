import { and, eq } from "drizzle-orm";
import { users } from "../../store/schema/access";
import type { ServiceDeps } from "../admin-deps";
import type { Actor } from "../authority/actor";
import { FOR_EVER } from "../authority/authority";
import { writeAs } from "../authority/write-as";
import { checkExpiry, type Expiry } from "../expiry";
import { checkPage, containing, type Page, type SearchQuery } from "../paging";
import { loadRoleGraph } from "../roles/role-rows";
import { applyUserChange } from "./apply-user-changes";
import { checkFullName, type RoleGrant, roleNames, toGrants, type UserRow } from "./user";
import { findUsers, requireUser } from "./user-rows";

export interface NewKey {
  readonly name: string;
  readonly description?: string | undefined;
  readonly roles: readonly string[];
  readonly expiresAt?: Expiry | undefined;
}

export interface ApiKey {
  readonly name: string;
  readonly description: string;
  readonly roles: readonly string[];
  readonly grants: readonly RoleGrant[];
  /** Enough of the secret to tell keys apart. */
  readonly hint: string;
  readonly createdAt: Date;
  readonly expiresAt: Date | null;
  readonly lastUsedAt: Date | null;
}

export function createKeyService(deps: ServiceDeps) {
  const { store, identity } = deps;

  async function describeKeys(rows: readonly UserRow[]): Promise<ApiKey[]> {
    const details = await identity.keys.details(rows.map(({ id }) => id));
    return rows.map((row) => {
      const { hint = "", expiresAt = null, lastUsedAt = null } = details.get(row.id) ?? {};
      const { username: name, name: description, roles: grants, createdAt } = row;
      return { name, description, roles: roleNames(row), grants, hint, createdAt, expiresAt, lastUsedAt };
    });
  }

  return {
    async list(query: SearchQuery = {}): Promise<Page<ApiKey>> {
      const where = and(eq(users.kind, "key"), containing([users.username, users.name], query.search));
      const items = await describeKeys(await findUsers(deps, where, checkPage(query)));
      return { items, total: await store.db.$count(users, where) };
    },

    /** The answer's `key` is the secret, which is shown only this once. */
    create: (actor: Actor, given: NewKey): Promise<ApiKey & { readonly key: string }> =>
      writeAs(deps, actor, async (authority) => {
        const expiresAt = checkExpiry(given.expiresAt, authority.now);
        const description = checkFullName(given.description ?? "");
        const { key } = await identity.keys.create({
          name: given.name,
          description,
          expiresAt: expiresAt ?? undefined,
        });
        // A key can hand out its roles in turn, so one that its maker holds only for a time must end with the key.
        const graph = await loadRoleGraph(deps, given.roles);
        const isLasting = (role: string): boolean => authority.holds(graph.powerOf([role]), FOR_EVER);
        const roles = toGrants(given.roles, [], authority.now).map((grant) =>
          isLasting(grant.role) ? grant : { ...grant, expiresAt },
        );
        const after = { ...(await requireUser(deps, given.name, "key")), roles };
        await applyUserChange(deps, authority, { before: undefined, after });
        const [described] = (await describeKeys([after])) as [ApiKey];
        return { ...described, key };
      }),

    revoke: (actor: Actor, name: string): Promise<void> =>
      writeAs(deps, actor, async (authority) =>
        applyUserChange(deps, authority, { before: await requireUser(deps, name, "key"), after: undefined }),
      ),
  };
}
