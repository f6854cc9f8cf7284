import { and, eq, gt, isNull, or, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { among } from "../../store/bulk-sql";
import { isStorable } from "../../store/names";
import { roles, userRoles, users } from "../../store/schema/access";
import { usernameKey } from "../../store/username-key";
import { Problem } from "../../support/problem";
import type { WriteDeps } from "../admin-deps";
import { byRoleName, type UserRow } from "./user";

type RowDeps = Pick<WriteDeps, "store" | "clock">;

export const unexpired = (expiresAt: PgColumn, now: number): SQL | undefined =>
  or(isNull(expiresAt), gt(expiresAt, new Date(now)));

export const withUsernames = (usernames: readonly string[]): SQL =>
  among(users.usernameKey, usernames.filter(isStorable).map(usernameKey));

/** By username, each with the roles that have not expired. The password's hash is never read. */
export async function findUsers(
  { store: { db }, clock }: RowDeps,
  where: SQL | undefined,
  page?: { readonly limit: number; readonly offset?: number },
): Promise<UserRow[]> {
  const { id, kind, username, name, email, disabled, issuer, version, createdAt } = users;
  const hasPassword = sql<boolean>`${users.passwordHash} is not null`;
  const query = db
    .select({ id, kind, username, name, email, disabled, issuer, version, createdAt, hasPassword })
    .from(users)
    .where(where)
    .orderBy(users.usernameKey);
  const found = await (page ? query.limit(page.limit).offset(page.offset ?? 0) : query);
  if (found.length === 0) return [];

  const ids = found.map((user) => user.id);
  const held = await db
    .select({ userId: userRoles.userId, role: roles.name, expiresAt: userRoles.expiresAt, source: userRoles.source })
    .from(userRoles)
    .innerJoin(roles, eq(roles.id, userRoles.roleId))
    .where(and(among(userRoles.userId, ids), unexpired(userRoles.expiresAt, clock())));
  const byUser = Map.groupBy(held, ({ userId }) => userId);
  return found.map((user) => ({
    ...user,
    roles: (byUser.get(user.id) ?? []).map(({ userId: _, ...grant }) => grant).sort(byRoleName),
  }));
}

export async function findUserById(deps: RowDeps, id: string): Promise<UserRow | undefined> {
  return (await findUsers(deps, eq(users.id, id)))[0];
}

export async function findUser(deps: RowDeps, username: string): Promise<UserRow | undefined> {
  return (await findUsers(deps, withUsernames([username])))[0];
}

/** Without `kind`, a person or an API key. */
export async function requireUser(deps: RowDeps, username: string, kind?: UserRow["kind"]): Promise<UserRow> {
  const user = await findUser(deps, username);
  if (user && (kind === undefined || user.kind === kind)) return user;
  if (kind === "key") throw new Problem(404, "key-not-found", `There is no API key "${username}".`);
  throw new Problem(404, "user-not-found", `There is no user "${username}".`);
}
