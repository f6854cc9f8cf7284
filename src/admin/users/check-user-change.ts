import type { Authority } from "../authority/authority";
import type { RoleGraph } from "../authority/role-graph";
import { endOf } from "../expiry";
import { type RoleGrant, roleNames, type UserRow } from "./user";

/** Without `before` it creates, and without `after` it deletes. */
export type UserChange =
  | { readonly before: UserRow; readonly after: UserRow | undefined }
  | { readonly before: undefined; readonly after: UserRow };

/** Throws unless the actor may make the change. `graph` has the roles of both sides. */
export function checkUserChange(authority: Authority, graph: RoleGraph, { before, after }: UserChange): void {
  if (authority.unlimited) return;
  const held = before?.roles ?? [];
  const wanted = after?.roles ?? [];
  const heldPower = graph.powerOf(roleNames({ roles: held }));
  const wantedPower = graph.powerOf(roleNames({ roles: wanted }));

  for (const grant of beyond(wanted, held))
    authority.demandToGive(graph.powerOf([grant.role]), endOf(grant), `give the role "${grant.role}"`);

  const taken = beyond(held, wanted);
  if (after && (!before || taken.length > 0)) {
    // A grant that is cut short is, from then on, a grant that is gone.
    const left = wanted.filter(({ role }) => !taken.some((grant) => grant.role === role));
    const lasting = before ? left : left.filter(({ expiresAt }) => expiresAt === null);
    const what = `give "${after.username}" these roles`;
    authority.demandRestrictionsKept(before && heldPower, graph.powerOf(roleNames({ roles: lasting })), what);
  }

  if (!before) return;
  const verb = after ? verbFor(before, after, taken.length > 0 || authority.weakens(heldPower, wantedPower)) : "delete";
  if (verb) authority.demandNotStronger(heldPower, authority.now, `${verb} "${before.username}"`);
}

/** Whoever sets a user's password can be that user, with each role for as long as the user has it. */
export function checkTakeover(authority: Authority, graph: RoleGraph, user: UserRow, what: string): void {
  for (const grant of user.roles) authority.demandNotStronger(graph.powerOf([grant.role]), endOf(grant), what);
  authority.demandRestrictionsKept(undefined, graph.powerOf(roleNames(user)), what);
}

/** The grants of `some` that `others` lack, or end sooner. */
function beyond(some: readonly RoleGrant[], others: readonly RoleGrant[]): RoleGrant[] {
  const ends = new Map(others.map((grant) => [grant.role, endOf(grant)]));
  return some.filter((grant) => endOf(grant) > (ends.get(grant.role) ?? 0));
}

/** Adding roles is the one thing that may be done to a stronger user. */
function verbFor(before: UserRow, after: UserRow, demotes: boolean): string | undefined {
  if (before.disabled !== after.disabled) return after.disabled ? "disable" : "enable";
  if (demotes) return "demote";
  return before.name === after.name && before.email === after.email ? undefined : "change";
}
