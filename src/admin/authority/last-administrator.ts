import { and, eq, inArray } from "drizzle-orm";
import { ADMIN_ROLE } from "../../catalog/built-in";
import { roles, userRoles, users } from "../../store/schema/access";
import { Problem } from "../../support/problem";
import type { WriteDeps } from "../admin-deps";
import type { UserChange } from "../users/check-user-change";
import type { UserRow } from "../users/user";
import { findUsers } from "../users/user-rows";

/**
 * An administrator here is an enabled person who holds the role directly and with no expiry.
 * One who has no way to sign in yet ranks lower, so is no replacement for one who has.
 */
function rank(user: UserRow | undefined): number {
  const lasting = user?.roles.some(({ role, expiresAt }) => role === ADMIN_ROLE && expiresAt === null);
  if (!user || !lasting || user.disabled || user.kind !== "user") return 0;
  return user.hasPassword || user.issuer !== null ? 2 : 1;
}

const bestRank = (some: readonly (UserRow | undefined)[]): number =>
  some.reduce((best, user) => Math.max(best, rank(user)), 0);

/** Call it under the access lock, before the changes are stored: two requests cannot then each count on the other's. */
export async function refuseLosingLastAdministrator(deps: WriteDeps, changes: readonly UserChange[]): Promise<void> {
  const lost = bestRank(changes.map(({ before }) => before));
  if (bestRank(changes.map(({ after }) => after)) >= lost) return;
  const holders = deps.store.db
    .select({ id: userRoles.userId })
    .from(userRoles)
    .innerJoin(roles, and(eq(roles.id, userRoles.roleId), eq(roles.name, ADMIN_ROLE)));
  const changed = new Set(changes.map(({ before }) => before?.id));
  const others = (await findUsers(deps, inArray(users.id, holders))).filter(({ id }) => !changed.has(id));
  if (bestRank(others) >= lost) return;
  throw new Problem(
    409,
    "last-administrator",
    `This would leave no administrator. First give the role "${ADMIN_ROLE}", with no expiry, to another user who can sign in.`,
  );
}
