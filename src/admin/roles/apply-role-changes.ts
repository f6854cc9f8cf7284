import { recordAudit } from "../../store/audit";
import { among, writeRows } from "../../store/bulk-sql";
import { roleInherits, roles } from "../../store/schema/access";
import type { WriteDeps } from "../admin-deps";
import type { Authority } from "../authority/authority";
import { touchAll } from "../touch-all";
import { checkRoleChanges, keyOf, type RoleChange } from "./check-role-changes";
import { roleContent } from "./role";
import { named, type RoleRow } from "./role-rows";

export function isRealChange({ catalog }: WriteDeps, { before, after }: RoleChange): boolean {
  return !before || !after || !Bun.deepEquals(roleContent(catalog, before), roleContent(catalog, after));
}

/** Every write to a role comes through here: checked, stored, audited and announced, all or nothing. */
export async function applyRoleChanges(
  deps: WriteDeps,
  authority: Authority,
  asked: readonly RoleChange[],
  action?: "role.restore",
): Promise<void> {
  await checkRoleChanges(deps, authority, asked);
  const changes = asked.filter((change) => isRealChange(deps, change));
  if (changes.length === 0) return;
  await storeRoles(deps, changes);

  const snapshot = (role: RoleRow | undefined) => role && { ...roleContent(deps.catalog, role), version: role.version };
  const idOf = (change: RoleChange): string => (change.before ? change.before.id : change.after.id);
  await recordAudit(
    deps.store,
    changes.map((change) => ({
      actor: authority.actor.username,
      action: action ?? actionOf(change),
      targetType: "role",
      target: change.after?.name ?? keyOf(change),
      targetId: idOf(change),
      before: snapshot(change.before),
      after: snapshot(change.after),
    })),
  );
  await touchAll(deps.directory, "role", changes.map(idOf));
}

function actionOf({ before, after }: RoleChange): string {
  if (!before || !after) return before ? "role.delete" : "role.create";
  return before.name === after.name ? "role.update" : "role.rename";
}

async function storeRoles({ store: { db } }: WriteDeps, changes: readonly RoleChange[]): Promise<void> {
  const deleted = changes.flatMap(({ before, after }) => (before && !after ? [before.id] : []));
  if (deleted.length > 0) await db.delete(roles).where(among(roles.id, deleted));

  const saved = changes.flatMap(({ after }) => (after ? [{ ...after, permissions: [...after.permissions] }] : []));
  await writeRows(db, roles, ["id", "name", "description", "permissions", "version"], saved, ["id"]);

  const savedIds = saved.map(({ id }) => id);
  await db.delete(roleInherits).where(among(roleInherits.roleId, savedIds));
  const parents = await db
    .select({ id: roles.id, name: roles.name })
    .from(roles)
    .where(named(saved.flatMap(({ inherits }) => inherits)));
  const idsByName = new Map(parents.map(({ id, name }) => [name, id]));
  const edges = saved.flatMap(({ id, inherits }) =>
    inherits.flatMap((name) => idsByName.get(name) ?? []).map((inheritsId) => ({ roleId: id, inheritsId })),
  );
  await writeRows(db, roleInherits, ["roleId", "inheritsId"], edges);
}
