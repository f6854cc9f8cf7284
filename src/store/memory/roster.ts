import type { Catalog } from "../../catalog/catalog";
import { Principal } from "../../policy/principal";
import type { RoleGroup } from "../directory";
import { DueQueue } from "./due-queue";
import { type Account, type Group, type Held, heldIn, Member } from "./member";
import { type Holdings, RoleGraph } from "./role-graph";
import type { RoleRow, UserRow } from "./rows";

/** Every role and user at one moment, and the principals made from them. It knows no database and no clock. */
export class Roster {
  readonly byId = new Map<string, Member>();
  readonly byKey = new Map<string, Member>();
  /** By exact username, the principals that were asked for and that time cannot change. */
  readonly lasting = new Map<string, Principal>();
  roles: RoleGraph;
  #rolesVersion = 0;
  readonly #groups = new Map<string, Group>();
  readonly #due = new DueQueue<Member>();

  constructor(
    private readonly catalog: Catalog,
    roles: readonly RoleRow[],
  ) {
    this.roles = new RoleGraph(catalog, roles);
  }

  get nextExpiry(): number {
    return this.#due.first?.dueAt ?? Infinity;
  }

  /**
   * Whether one of `rows` brings back the id of a deleted role that is still remembered here. The database forgot its
   * holders and heirs with it, so patching it in would give it back to them.
   */
  revivesAny(rows: readonly RoleRow[]): boolean {
    const born = new Set(rows.flatMap(({ id, createdAt }) => (this.roles.row(id)?.createdAt === createdAt ? [] : id)));
    if (born.size === 0) return false;
    const held = this.#groups.values().some(({ roleIds }) => roleIds.some((id) => born.has(id)));
    return held || this.roles.inheritsAny(born);
  }

  replaceRoles(ids: ReadonlySet<string>, rows: readonly RoleRow[]): void {
    this.roles = this.roles.with(ids, rows);
    this.#rolesVersion++;
    this.lasting.clear();
  }

  /** Removes the users with `ids` before it adds `rows`, as one of them may have taken another's name. */
  replaceUsers(ids: Iterable<string>, rows: readonly UserRow[], now: number): void {
    for (const id of ids) this.#remove(this.byId.get(id));
    for (const row of rows) this.#add(row, heldIn(row, now));
  }

  /** Drops all that has ended by `now`, and returns the ids of those who held it. */
  expire(now: number): Set<string> {
    const affected = new Set<string>();
    for (let member = this.#due.first; member && member.dueAt <= now; member = this.#due.first) {
      this.#remove(member);
      this.#add(member, member.heldAt(now));
      affected.add(member.id);
    }
    return affected;
  }

  principalOf(member: Member): Principal | undefined {
    if (member.rolesVersion === this.#rolesVersion || member.disabled) return member.principal;
    const { kind, id, username, assignments } = member;
    const { names: roles, grants } = this.#holdingsOf(member.group);
    member.rolesVersion = this.#rolesVersion;
    member.principal = new Principal(this.catalog, { kind, id, username, roles, grants, assignments });
    return member.principal;
  }

  /** Counted at once, but named only as they are read, so that the reader can give way to other requests. */
  roleGroups(): Iterable<RoleGroup> {
    const { roles } = this;
    return Array.from(this.#groups.values(), ({ roleIds, enabledMembers }) => ({ roleIds, users: enabledMembers }))
      .values()
      .filter(({ users }) => users > 0)
      .map(({ roleIds, users }) => ({ roles: roles.namesOf(roleIds), users }));
  }

  #holdingsOf(group: Group): Holdings {
    if (!group.holdings || group.rolesVersion !== this.#rolesVersion) {
      group.holdings = this.roles.holdingsOf(group.roleIds);
      group.rolesVersion = this.#rolesVersion;
    }
    return group.holdings;
  }

  #add(account: Account, held: Held): void {
    const { roleIds } = held;
    const key = roleIds.join();
    let group = this.#groups.get(key);
    if (!group) {
      group = { key, roleIds, members: 0, enabledMembers: 0, holdings: undefined, rolesVersion: -1 };
      this.#groups.set(key, group);
    }
    group.members++;
    if (!account.disabled) group.enabledMembers++;

    const member = new Member(account, held, group);
    this.byId.set(member.id, member);
    this.byKey.set(member.key, member);
    if (member.dueAt !== Infinity) this.#due.add(member);
  }

  #remove(member: Member | undefined): void {
    if (!member) return;
    const { group } = member;
    if (!member.disabled) group.enabledMembers--;
    if (--group.members === 0) this.#groups.delete(group.key);

    this.byId.delete(member.id);
    if (this.byKey.get(member.key) === member) this.byKey.delete(member.key);
    this.lasting.delete(member.username);
    this.#due.remove(member);
  }
}
