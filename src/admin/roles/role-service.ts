import { and, count, eq, inArray } from "drizzle-orm";
import { ADMIN_ROLE } from "../../catalog/built-in";
import { among } from "../../store/bulk-sql";
import { roleInherits, roles, userRoles } from "../../store/schema/access";
import { Problem } from "../../support/problem";
import type { WriteDeps } from "../admin-deps";
import type { Actor } from "../authority/actor";
import { Authority } from "../authority/authority";
import { writeAs } from "../authority/write-as";
import { checkPage, containing, type Page, type SearchQuery } from "../paging";
import { lastVersion, refuseStale, requireAuditRecord } from "../reports/audit-log";
import { unexpired } from "../users/user-rows";
import { applyRoleChanges } from "./apply-role-changes";
import { currentKeys, describeRole, type Role, type RoleDefinition, type roleContent, toRoleRow } from "./role";
import { findRole, loadRoleGraph, type RoleRow, requireRole, selectRoles } from "./role-rows";

export interface RoleSummary extends Omit<Role, "permissions"> {
  readonly permissionCount: number;
  /** How many users and keys hold it directly. */
  readonly users: number;
}

export interface RoleDetail extends Role {
  readonly users: number;
  /** The roles that inherit it directly. */
  readonly inheritedBy: readonly string[];
}

/** What is left out stays as it is. */
export interface RoleUpdate extends Partial<RoleDefinition> {
  /** The version that the change started from. Without it, the change is made to whatever is stored. */
  readonly version?: number | undefined;
  /** Removes the stored permissions that the catalog lacks, unless `permissions` lists them. */
  readonly dropUnknown?: boolean | undefined;
}

export function createRoleService(deps: WriteDeps) {
  const { catalog, store, clock } = deps;

  async function holderCounts(found: readonly RoleRow[]): Promise<Map<string, number>> {
    const ids = found.map(({ id }) => id);
    const counts = await store.db
      .select({ id: userRoles.roleId, users: count() })
      .from(userRoles)
      .where(and(among(userRoles.roleId, ids), unexpired(userRoles.expiresAt, clock())))
      .groupBy(userRoles.roleId);
    return new Map(counts.map(({ id, users }) => [id, users]));
  }

  function directHeirs({ id }: RoleRow): Promise<RoleRow[]> {
    const { roleId, inheritsId } = roleInherits;
    const heirs = store.db.select({ roleId }).from(roleInherits).where(eq(inheritsId, id));
    return selectRoles(store, inArray(roles.id, heirs));
  }

  async function save(authority: Authority, before: RoleRow | undefined, after: RoleRow, action?: "role.restore") {
    await applyRoleChanges(deps, authority, [before ? { before, after } : { before, after }], action);
    return describeRole(catalog, await requireRole(store, after.name));
  }

  async function requireFresh(name: string, version: number | undefined): Promise<RoleRow> {
    const role = await requireRole(store, name);
    await refuseStale(store, role, version, `The role "${role.name}"`, describeRole(catalog, role));
    return role;
  }

  return {
    async list(query: SearchQuery = {}): Promise<Page<RoleSummary>> {
      const { limit, offset } = checkPage(query);
      const where = containing([roles.name, roles.description], query.search);
      const found = await selectRoles(store, where).limit(limit).offset(offset);
      const holders = await holderCounts(found);
      const items = found.map((row) => {
        const { permissions, ...role } = describeRole(catalog, row);
        return { ...role, permissionCount: permissions.length, users: holders.get(row.id) ?? 0 };
      });
      return { items, total: await store.db.$count(roles, where) };
    },

    async find(name: string): Promise<Role | undefined> {
      const role = await findRole(store, name);
      return role && describeRole(catalog, role);
    },

    async get(name: string): Promise<RoleDetail> {
      const role = await requireRole(store, name);
      const users = (await holderCounts([role])).get(role.id) ?? 0;
      return { ...describeRole(catalog, role), users, inheritedBy: (await directHeirs(role)).map(({ name }) => name) };
    },

    /** Whether to offer the actor controls for it. A save may still be refused for what it changes. */
    async mayChange(actor: Actor, name: string): Promise<boolean> {
      const power = (await loadRoleGraph(deps, [name])).powerOf([name]);
      return name !== ADMIN_ROLE && (await Authority.of(deps, actor)).holds(power);
    },

    create: (actor: Actor, role: RoleDefinition): Promise<Role> =>
      writeAs(deps, actor, (authority) => save(authority, undefined, toRoleRow(catalog, role))),

    copy: (actor: Actor, name: string, newName: string): Promise<Role> =>
      writeAs(deps, actor, async (authority) => {
        const source = describeRole(catalog, await requireRole(store, name));
        const permissions = source.permissions.filter((key) => catalog.indexes.has(key));
        return save(authority, undefined, toRoleRow(catalog, { ...source, name: newName, permissions }));
      }),

    /** A new `name` renames it. A stale `version` is 409 `stale`, with `current` and the `changes` made since. */
    update: (actor: Actor, name: string, update: RoleUpdate): Promise<Role> =>
      writeAs(deps, actor, async (authority) => {
        const before = await requireFresh(name, update.version);
        const permissions = update.permissions ?? before.permissions.filter((key) => catalog.find(key));
        const wanted = { ...update, name: update.name ?? before.name, permissions };
        return save(authority, before, toRoleRow(catalog, wanted, before));
      }),

    /** Its holders lose it, and so do the roles that inherit it. */
    delete: (actor: Actor, name: string, version?: number): Promise<void> =>
      writeAs(deps, actor, async (authority) => {
        const role = await requireFresh(name, version);
        const heirs = (await directHeirs(role)).map((before) => {
          const inherits = before.inherits.filter((parent) => parent !== role.name);
          return { before, after: { ...before, inherits, version: before.version + 1 } };
        });
        await applyRoleChanges(deps, authority, [{ before: role, after: undefined }, ...heirs]);
      }),

    /** Puts a role back as it was before an audit entry, or after it. A deleted role comes back without its holders. */
    restore: (actor: Actor, entryId: number, state: "before" | "after" = "before"): Promise<Role> =>
      writeAs(deps, actor, async (authority) => {
        const entry = await requireAuditRecord(store, entryId);
        if (entry.targetType !== "role" || !entry.targetId || !entry[state])
          throw new Problem(422, "not-restorable", `There was no role ${state} this entry.`);
        const then = entry[state] as ReturnType<typeof roleContent> & { version: number };
        const [before] = await selectRoles(store, eq(roles.id, entry.targetId));
        const version = (before?.version ?? (await lastVersion(store, entry.targetId))) + 1;
        const after = { ...then, id: entry.targetId, permissions: currentKeys(catalog, then.permissions), version };
        return save(authority, before, after, "role.restore");
      }),
  };
}
