import { and, eq, isNotNull, isNull, ne, or } from "drizzle-orm";
import { ADMIN_ROLE } from "../catalog/built-in";
import { roles, userRoles, users } from "../store/schema/access";
import type { Store } from "../store/store";

/** Whether a person who can sign in holds the administrator's role for good. A key or an expiring grant does not count. */
export async function hasAdministrator(store: Store, besidesUserId?: string): Promise<boolean> {
  const canSignIn = or(isNotNull(users.passwordHash), isNotNull(users.issuer));
  const found = await store.db
    .select({ id: users.id })
    .from(userRoles)
    .innerJoin(roles, and(eq(roles.id, userRoles.roleId), eq(roles.name, ADMIN_ROLE)))
    .innerJoin(users, and(eq(users.id, userRoles.userId), eq(users.kind, "user"), eq(users.disabled, false)))
    .where(
      and(
        canSignIn,
        isNull(userRoles.expiresAt),
        besidesUserId === undefined ? undefined : ne(users.id, besidesUserId),
      ),
    )
    .limit(1);
  return found.length > 0;
}
