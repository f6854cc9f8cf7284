import { or } from "drizzle-orm";
import { ADMIN_ROLE } from "../../catalog/built-in";
import { roles } from "../../store/schema/access";
import { Problem } from "../../support/problem";
import type { WriteDeps } from "../admin-deps";
import { type Authority, FOR_EVER } from "../authority/authority";
import { difference, RoleGraph } from "../authority/role-graph";
import { protectStrongerHolders } from "./protect-stronger-holders";
import { findRoles, type RoleRow, unknownRoles, withHeirs, withInherited } from "./role-rows";

/** Without `before` it creates, and without `after` it deletes. */
export type RoleChange =
  | { readonly before: RoleRow; readonly after: RoleRow | undefined }
  | { readonly before: undefined; readonly after: RoleRow };

export const keyOf = (change: RoleChange): string => (change.before ? change.before.name : change.after.name);

/** Throws unless the actor may make all of these changes together. It writes nothing. */
export async function checkRoleChanges(
  deps: WriteDeps,
  authority: Authority,
  changes: readonly RoleChange[],
): Promise<void> {
  if (changes.some(({ before }) => before?.name === ADMIN_ROLE))
    throw new Problem(409, "built-in-role", `The role "${ADMIN_ROLE}" holds everything, and cannot be changed.`);
  await refuseTakenNames(deps, changes);

  const changed = new Map(changes.map((change) => [keyOf(change), change.after]));
  const inherited = changes.flatMap(({ after }) => after?.inherits ?? []);
  // A new parent makes the chains of a role's heirs longer too.
  const deepened = changes.filter(
    ({ before, after }) => before && after?.inherits.some((name) => !before.inherits.includes(name)),
  );
  const lineage = withInherited([...changed.keys(), ...inherited]);
  const stored = await findRoles(
    deps.store,
    deepened.length > 0 ? or(lineage, withHeirs(deepened.map(keyOf))) : lineage,
  );
  const unknown = inherited.filter((name) => !(changed.has(name) ? changed.get(name) : stored.has(name)));
  if (unknown.length > 0) throw unknownRoles(unknown);

  const graphBefore = new RoleGraph(deps, (name) => stored.get(name));
  const graphAfter = graphBefore.with(changed);
  // This is what finds a cycle, or a chain that is too long.
  graphAfter.powerOf([...changed.keys(), ...stored.keys()]);
  if (authority.unlimited) return;

  const weakened: string[] = [];
  for (const change of changes) {
    const key = keyOf(change);
    const after = graphAfter.powerOf([key]);
    const before = graphBefore.powerOf([key]);
    const what = `${change.before ? (change.after ? "change" : "delete") : "create"} the role "${key}"`;
    authority.demandToGive(before, authority.now, what);
    // A role has no expiry, so what it gains is given for ever. A new one gives nothing until somebody is given it.
    authority.demandToGive(difference(after, before), change.before ? FOR_EVER : authority.now, what);
    authority.demandRestrictionsKept(before, after, what);
    refuseAddedUnknown(deps, change);
    if (authority.weakens(before, after)) weakened.push(key);
  }
  if (weakened.length > 0) await protectStrongerHolders(deps, authority, weakened, changed);
}

/** Names that differ only in case would pass for each other. */
async function refuseTakenNames({ store }: WriteDeps, changes: readonly RoleChange[]): Promise<void> {
  const claimed = changes.flatMap(({ before, after }) => (after && after.name !== before?.name ? [after] : []));
  if (claimed.length === 0) return;
  const all = await store.db.select({ id: roles.id, name: roles.name }).from(roles);
  const owners = new Map(all.map((role) => [role.name.toLowerCase(), role]));
  for (const role of claimed) {
    const owner = owners.get(role.name.toLowerCase());
    if (owner && owner.id !== role.id)
      throw new Problem(409, "name-taken", `There is already a role "${owner.name}".`, { field: "name" });
    owners.set(role.name.toLowerCase(), role);
  }
}

/** A restored key that the catalog lacks may grant something after the next release. */
function refuseAddedUnknown({ catalog }: WriteDeps, { before, after }: RoleChange): void {
  const added = after?.permissions.find((key) => !catalog.find(key) && !before?.permissions.includes(key));
  if (added === undefined) return;
  const detail = `Only an administrator can put back "${added}", which the catalog no longer has.`;
  throw new Problem(403, "escalation", detail, { missing: [added] });
}
