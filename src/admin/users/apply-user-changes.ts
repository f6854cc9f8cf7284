import { type AuditEntry, recordAudit } from "../../store/audit";
import { among, inSlices, writeRows } from "../../store/bulk-sql";
import { userRoles, users } from "../../store/schema/access";
import { usernameKey } from "../../store/username-key";
import type { WriteDeps } from "../admin-deps";
import type { Authority } from "../authority/authority";
import { refuseLosingLastAdministrator } from "../authority/last-administrator";
import { RoleGraph } from "../authority/role-graph";
import { findRoles, type RoleRow, unknownRoles, withInherited } from "../roles/role-rows";
import { touchAll } from "../touch-all";
import { checkUserChange, type UserChange } from "./check-user-change";
import { roleNames, type UserRow, userContent } from "./user";

const subjectOf = (change: UserChange): UserRow => (change.before ? change.before : change.after);

export function isRealChange({ before, after }: UserChange): boolean {
  return !before || !after || !Bun.deepEquals(userContent(before), userContent(after));
}

/** Checks one change, and stores it if it changes anything. */
export async function applyUserChange(deps: WriteDeps, authority: Authority, change: UserChange): Promise<void> {
  const wanted = change.after ? roleNames(change.after) : [];
  const roles = await findRoles(deps.store, withInherited([...wanted, ...roleNames(subjectOf(change))]));
  const unknown = wanted.filter((name) => !roles.has(name));
  if (unknown.length > 0) throw unknownRoles(unknown);
  checkUserChange(authority, new RoleGraph(deps, (name) => roles.get(name)), change);
  if (isRealChange(change)) await storeUserChanges(deps, authority, [change], roles);
}

/** Stores, audits and announces changes that `checkUserChange` has passed. `roles` has all that they name. */
export async function storeUserChanges(
  deps: WriteDeps,
  authority: Authority,
  changes: readonly UserChange[],
  roles: ReadonlyMap<string, RoleRow>,
): Promise<void> {
  const { store, directory } = deps;
  const { db } = store;
  await refuseLosingLastAdministrator(deps, changes);
  await inSlices(changes, async (slice) => {
    const deleted = slice.flatMap(({ before, after }) => (before && !after ? [before.id] : []));
    if (deleted.length > 0) await db.delete(users).where(among(users.id, deleted));

    const saved = slice.flatMap(({ after }) => after ?? []);
    const rows = saved.map(({ id, username, name, email, disabled, version }) => {
      return { id, username, usernameKey: usernameKey(username), name, email, disabled, version };
    });
    await writeRows(db, users, ["id", "username", "usernameKey", "name", "email", "disabled", "version"], rows, ["id"]);

    const regranted = slice.flatMap(({ before, after }) => (after && after.roles !== before?.roles ? [after] : []));
    const regrantedIds = regranted.map(({ id }) => id);
    await db.delete(userRoles).where(among(userRoles.userId, regrantedIds));
    const grants = regranted.flatMap((user) =>
      user.roles.map(({ role, ...grant }) => ({ ...grant, userId: user.id, roleId: roles.get(role)?.id ?? "" })),
    );
    await writeRows(db, userRoles, ["userId", "roleId", "expiresAt", "source"], grants);
    await recordAudit(
      store,
      slice.map((change) => auditEntry(authority, change)),
    );
  });

  const ids = changes.map((change) => subjectOf(change).id);
  await touchAll(directory, "user", ids);
}

/** The start of an audit entry about a user or a key. */
export function about({ id, kind, username }: UserRow, actor: { readonly username: string }, verb: string): AuditEntry {
  return { actor: actor.username, action: `${kind}.${verb}`, targetType: kind, target: username, targetId: id };
}

function auditEntry({ actor }: Authority, change: UserChange): AuditEntry {
  const snapshot = (user: UserRow | undefined) => user && { ...userContent(user), version: user.version };
  const entry = about(subjectOf(change), actor, verbOf(change));
  return { ...entry, before: snapshot(change.before), after: snapshot(change.after) };
}

function verbOf({ before, after }: UserChange): string {
  if (!before || !after) return before ? "delete" : "create";
  if (before.disabled !== after.disabled) return after.disabled ? "disable" : "enable";
  return before.name === after.name && before.email === after.email ? "set-roles" : "update";
}
