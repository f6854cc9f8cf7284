import { type ReachChange, type ReachLevel, reachOf } from "../../analysis/reach";
import { Principal } from "../../policy/principal";
import { Problem } from "../../support/problem";
import type { ServiceDeps } from "../admin-deps";
import { isSame, RoleGraph, type RoleNode } from "../authority/role-graph";
import { inTurns } from "../in-turns";
import { type EndpointName, nameOf } from "../reports/permission-service";
import { unknownRoles } from "./role-rows";

/** What is left out stays as it is. */
export interface RoleDraft {
  /** The role that would change. Without it, the draft is of a new role. */
  readonly role?: string | undefined;
  readonly name?: string | undefined;
  readonly permissions?: readonly string[] | undefined;
  readonly inherits?: readonly string[] | undefined;
  /** Previews deleting the role. */
  readonly delete?: boolean | undefined;
}

export interface EndpointChange extends EndpointName {
  readonly before: ReachLevel;
  readonly after: ReachLevel;
}

export interface RolePreview {
  /** The endpoints that the role gains and loses. */
  readonly gained: readonly EndpointChange[];
  readonly lost: readonly EndpointChange[];
  /** Expanded, inheritance included. */
  readonly permissions: { readonly gained: readonly string[]; readonly lost: readonly string[] };
  /** Enabled users and keys that hold it, through inheritance too, and those whose other roles do not hide the change. */
  readonly users: { readonly holding: number; readonly changed: number };
  /** On this instance. */
  readonly subscriptionsEnding: number;
}

/** What saving a draft would do. It reads memory only, so it can run as each box is ticked. */
export async function previewRole(deps: ServiceDeps, draft: RoleDraft): Promise<RolePreview> {
  const { directory, catalog, decider, realtime } = deps;
  const key = draft.role ?? "";
  const graphBefore = new RoleGraph(deps, (name) => directory.role(name));
  const graphAfter = graphBefore.with(new Map([[key, draft.delete ? undefined : toNode(deps, draft)]]));
  const [before, after] = [graphBefore.powerOf([key]), graphAfter.powerOf([key])];
  const { gained, lost } = reachOf(decider.policy, deps.sealed().endpoints).compare(before, after);

  const affected = await withHeirs(directory.roles(), key);
  const users = { holding: 0, changed: 0 };
  const differs = !isSame(before, after);
  await inTurns(draft.role !== undefined ? directory.roleGroups() : [], ({ roles, users: size }) => {
    if (!roles.some((name) => affected.has(name))) return;
    users.holding += size;
    if (differs && !isSame(graphBefore.powerOf(roles), graphAfter.powerOf(roles))) users.changed += size;
  });

  const { opening, restricting } = deps.namedRoles();
  const afterwards = (principal: Principal): Principal => {
    if (!principal.roles.has(key)) return principal;
    const power = graphAfter.powerOf(directory.rolesOf(principal.id));
    const unnamed = principal.roles.difference(opening).difference(restricting);
    return new Principal(catalog, { ...principal, grants: power.grants, roles: unnamed.union(power.roles) });
  };
  const describe = ({ endpoint, ...levels }: ReachChange): EndpointChange => ({ ...nameOf(endpoint), ...levels });
  return {
    gained: gained.map(describe),
    lost: lost.map(describe),
    permissions: {
      gained: catalog.keysOf(after.grants.without(before.grants)),
      lost: catalog.keysOf(before.grants.without(after.grants)),
    },
    users,
    subscriptionsEnding: users.changed === 0 ? 0 : await realtime.countEnding(afterwards),
  };
}

async function withHeirs(roles: Iterable<RoleNode>, role: string): Promise<Set<string>> {
  const heirs = new Map<string, string[]>();
  await inTurns(roles, ({ name, inherits }) => {
    for (const parent of inherits) heirs.get(parent)?.push(name) ?? heirs.set(parent, [name]);
  });
  const reached = new Set([role]);
  for (const name of reached) for (const heir of heirs.get(name) ?? []) reached.add(heir);
  return reached;
}

function toNode({ directory, catalog }: ServiceDeps, draft: RoleDraft): RoleNode {
  const stored = draft.role === undefined ? undefined : directory.role(draft.role);
  if (draft.role !== undefined && !stored)
    throw new Problem(404, "role-not-found", `There is no role "${draft.role}".`);
  const {
    name = stored?.name ?? "",
    permissions = stored?.permissions ?? [],
    inherits = stored?.inherits ?? [],
  } = draft;
  const unknown = inherits.filter((parent) => !directory.role(parent));
  if (unknown.length > 0) throw unknownRoles(unknown);
  return { name, inherits, permissions: permissions.map((key) => catalog.find(key)?.key ?? key) };
}
