import { and, eq } from "drizzle-orm";
import { among } from "../../store/bulk-sql";
import { auditLog } from "../../store/schema/audit";
import { Problem } from "../../support/problem";
import { SetupError } from "../../support/setup-error";
import type { WriteDeps } from "../admin-deps";
import { SYSTEM } from "../authority/actor";
import { RoleGraph } from "../authority/role-graph";
import { writeAs } from "../authority/write-as";
import { applyRoleChanges } from "./apply-role-changes";
import { readRoleFile, toChanges } from "./role-file";
import { findRoles, type RoleRow } from "./role-rows";

/** Reads the setting without a database, so that a mistake in it stops the start at once. */
export function checkStarterRoles({ catalog }: Pick<WriteDeps, "catalog">, given: unknown): RoleRow[] {
  try {
    const changes = toChanges({ catalog }, readRoleFile({ version: 1, roles: given }), new Map());
    const roles = new Map(changes.flatMap(({ after }) => (after ? [[after.name, after] as const] : [])));
    const namedRoles = () => ({ opening: new Set<string>(), restricting: new Set<string>() });
    new RoleGraph({ catalog, namedRoles }, (name) => roles.get(name)).powerOf(roles.keys());
    return [...roles.values()];
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    const errors = (error.members.errors ?? [error]) as { message: string }[];
    throw new SetupError("invalid-setting", `starterRoles: ${errors.map(({ message }) => message).join(" ")}`);
  }
}

/** Creates each role once. From then on it is the administrators': one that they edit, rename or delete stays so. */
export async function createStarterRoles(deps: WriteDeps, starters: readonly RoleRow[]): Promise<void> {
  if (starters.length === 0) return;
  await writeAs(deps, SYSTEM, async (authority) => {
    const stored = await findRoles(deps.store);
    const names = starters.map(({ name }) => name);
    const once = await deps.store.db
      .selectDistinct({ name: auditLog.target })
      .from(auditLog)
      .where(and(eq(auditLog.targetType, "role"), among(auditLog.target, names)));
    const taken = new Set([...stored.keys(), ...once.map(({ name }) => name)].map((name) => name.toLowerCase()));
    const fresh = new Map(starters.filter(({ name }) => !taken.has(name.toLowerCase())).map((row) => [row.name, row]));
    const changes = [...fresh.values()].map((role) => ({
      before: undefined,
      after: { ...role, inherits: role.inherits.filter((name) => fresh.has(name) || stored.has(name)) },
    }));
    await applyRoleChanges(deps, authority, changes);
  });
}
