import { inArray, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { among } from "../../store/bulk-sql";
import { isStorable } from "../../store/names";
import { roleInherits, roles } from "../../store/schema/access";
import type { Store } from "../../store/store";
import { Problem } from "../../support/problem";
import type { WriteDeps } from "../admin-deps";
import { RoleGraph } from "../authority/role-graph";
import { alphabetical } from "../paging";

export interface RoleRow {
  readonly id: string;
  readonly name: string;
  readonly description: string;
  /** As stored: current keys, former keys and unknown ones. */
  readonly permissions: readonly string[];
  readonly inherits: readonly string[];
  readonly version: number;
}

const inheritedNames = sql<string[]>`array(
  select parent.name from ${roleInherits} edge join ${roles} parent on parent.id = edge.inherits_id
  where edge.role_id = ${roles}.id order by parent.name collate "C")`;

export function selectRoles(
  { db }: Store,
  where?: SQL,
  order: (SQL | PgColumn)[] = [alphabetical(roles.name), roles.id],
) {
  const { id, name, description, permissions, version } = roles;
  return db
    .select({ id, name, description, permissions, version, inherits: inheritedNames })
    .from(roles)
    .where(where)
    .orderBy(...order);
}

/** A reference to a role, in the form in which names are stored. */
export const asRoleName = (given: string): string => given.trim().normalize("NFC");

export const named = (names: Iterable<string>): SQL => among(roles.name, [...names].filter(isStorable).map(asRoleName));

export async function findRoles(store: Store, where?: SQL): Promise<Map<string, RoleRow>> {
  return new Map((await selectRoles(store, where)).map((role) => [role.name, role]));
}

export async function findRole(store: Store, name: string): Promise<RoleRow | undefined> {
  return (await selectRoles(store, named([name])))[0];
}

export async function requireRole(store: Store, name: string): Promise<RoleRow> {
  const role = await findRole(store, name);
  if (role) return role;
  throw new Problem(404, "role-not-found", `There is no role "${name}".`);
}

export const unknownRoles = (names: readonly string[]): Problem =>
  new Problem(422, "unknown-role", `There is no role "${names[0]}".`, { roles: names });

/** These roles and all that they inherit. */
export const withInherited = (names: Iterable<string>): SQL => following(names, "role_id", "inherits_id");
/** These roles and all that inherit them. */
export const withHeirs = (names: Iterable<string>): SQL => following(names, "inherits_id", "role_id");

function following(names: Iterable<string>, from: string, to: string): SQL {
  return inArray(
    roles.id,
    sql`(with recursive reached(id) as (
      select id from ${roles} where ${named(names)}
      union select edge.${sql.raw(to)} from ${roleInherits} edge join reached on reached.id = edge.${sql.raw(from)}
    ) select id from reached)`,
  );
}

/** Reads only the part of the hierarchy that these roles stand on. */
export async function loadRoleGraph(deps: WriteDeps, names: Iterable<string>): Promise<RoleGraph> {
  const found = await findRoles(deps.store, withInherited(names));
  return new RoleGraph(deps, (name) => found.get(name));
}
