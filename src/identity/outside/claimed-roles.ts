import { and, eq, inArray, sql } from "drizzle-orm";
import { ADMIN_ROLE } from "../../catalog/built-in";
import { isStorable } from "../../store/names";
import { roles, userRoles, users } from "../../store/schema/access";
import { auditUser } from "../audit-user";
import type { IdentityDeps } from "../deps";
import { hasAdministrator } from "../has-administrator";

export interface HeldRoles {
  /** All that the user now holds directly, sorted. */
  readonly names: readonly string[];
  /** Whether they kept the administrator's role only because nobody else has it. */
  readonly isSpared: boolean;
}

const namesOf = (grants: readonly { name: string }[]): string[] => grants.map(({ name }) => name).sort();

/** Makes the roles that an outside system gave match its claim, and leaves local ones. Call it under the access lock. */
export async function setClaimedRoles(
  { store, directory, clock, log }: IdentityDeps,
  { id: userId, username }: { readonly id: string; readonly username: string },
  claimedNames: readonly string[],
): Promise<HeldRoles> {
  const { db } = store;
  const role = { id: roles.id, name: roles.name };
  const claimed = await db
    .select(role)
    .from(roles)
    .where(inArray(roles.name, claimedNames.filter(isStorable)));
  const rows = await db
    .select({ ...role, source: userRoles.source, expiresAt: userRoles.expiresAt })
    .from(userRoles)
    .innerJoin(roles, eq(roles.id, userRoles.roleId))
    .where(eq(userRoles.userId, userId));
  const held = rows.filter(({ expiresAt }) => expiresAt === null || expiresAt.getTime() > clock());

  const unclaimed = held.filter(({ name, source }) => source === "provider" && !claimedNames.includes(name));
  const isSpared = unclaimed.some(({ name }) => name === ADMIN_ROLE) && !(await hasAdministrator(store, userId));
  if (isSpared) log.warn("The last administrator keeps that role, though it is no longer claimed", { username });
  const lost = unclaimed.filter(({ name }) => !(isSpared && name === ADMIN_ROLE));
  const gained = claimed.filter(({ id }) => !held.some((grant) => grant.id === id));
  const names = namesOf([...held.filter((grant) => !lost.includes(grant)), ...gained]);

  // A gained role may still have the row of an expired grant.
  const replaced = [...lost, ...gained].map(({ id }) => id);
  if (replaced.length > 0) {
    await db.delete(userRoles).where(and(eq(userRoles.userId, userId), inArray(userRoles.roleId, replaced)));
    for (const { id } of gained) await db.insert(userRoles).values({ userId, roleId: id, source: "provider" });
    await db
      .update(users)
      .set({ version: sql`${users.version} + 1` })
      .where(eq(users.id, userId));
    const change = { before: { roles: namesOf(held) }, after: { roles: names } };
    await auditUser(store, { id: userId, username }, "user.set-roles", change);
    await directory.touch({ kind: "user", id: userId });
  }
  return { names, isSpared };
}
