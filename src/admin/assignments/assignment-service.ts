import { and, count, eq, type SQL } from "drizzle-orm";
import { recordAudit } from "../../store/audit";
import { checkText, invalidField, isStorable } from "../../store/names";
import { assignments, users } from "../../store/schema/access";
import { Problem } from "../../support/problem";
import type { ServiceDeps } from "../admin-deps";
import type { Actor } from "../authority/actor";
import type { Authority } from "../authority/authority";
import { writeAs } from "../authority/write-as";
import { checkExpiry, type Expiry, endOf } from "../expiry";
import { checkPage, checkSearch, type Page, type PageQuery, pageOf, type SearchQuery } from "../paging";
import { loadRoleGraph } from "../roles/role-rows";
import { roleNames, type UserRow } from "../users/user";
import { requireUser, unexpired, withUsernames } from "../users/user-rows";
import type { AssignmentCeiling } from "./assignment-ceiling";

const MAX_RECORD_ID_LENGTH = 200;

/** A user on one record. */
export interface Assignment {
  readonly username: string;
  readonly category: string;
  readonly recordId: string;
  readonly expiresAt: Date | null;
}

export type AssignmentKey = Omit<Assignment, "expiresAt">;

/** Filters that are left out match everything. */
export interface AssignmentQuery extends PageQuery {
  readonly username?: string | undefined;
  readonly category?: string | undefined;
  readonly recordId?: string | undefined;
}

export function createAssignmentService(deps: ServiceDeps, ceiling: AssignmentCeiling) {
  const { store, directory, catalog, clock, records } = deps;
  const { assignables } = records;

  /** With its id as rules will compare it. A category with no table behind it takes any id. */
  async function findRecord(category: string, given: string): Promise<{ id: string; label?: string } | undefined> {
    if (!catalog.categories.has(category))
      throw new Problem(422, "unknown-category", `The catalog has no category "${category}".`);
    const recordId = checkText("record id", given, MAX_RECORD_ID_LENGTH);
    if (recordId === "") throw invalidField("record id", "is empty");
    return assignables.has(category) ? assignables.find(category, recordId) : { id: recordId };
  }

  /** With `authority`, the limits on what an actor may hand out or take away apply. */
  async function write(actor: Actor, key: AssignmentKey, expiry: Expiry | undefined, authority?: Authority) {
    const { category } = key;
    // Changes to one user's assignments take turns, and the user cannot vanish halfway.
    await store.db
      .select({ id: users.id })
      .from(users)
      .where(withUsernames([key.username]))
      .for("no key update");
    const user = await requireUser(deps, key.username);
    const after = expiry === undefined ? undefined : { expiresAt: checkExpiry(expiry, clock()) };
    // What is taken away need not exist any more, nor need its category.
    const found = after || assignables.has(category) ? await findRecord(category, key.recordId) : undefined;
    if (after && found === undefined)
      throw new Problem(404, "record-not-found", `There is no such record of "${category}".`);
    const recordId = found?.id ?? key.recordId;
    const where = and(eq(assignments.userId, user.id), matching({ category, recordId }));
    const [before] = await store.db.select({ expiresAt: assignments.expiresAt }).from(assignments).where(where);

    const growth = Math.sign((after ? endOf(after) : 0) - (before ? endOf(before) : 0)) || 0;
    if (authority && after && growth > 0) await ceiling.demand(authority, { category, recordId, ...after });
    if (authority && growth < 0) await demandNotStronger(authority, user);
    if (growth !== 0) await save(actor, user, { category, recordId, record: found?.label }, before, after);
    return { username: user.username, category, recordId, expiresAt: after?.expiresAt ?? null };
  }

  async function demandNotStronger(authority: Authority, user: UserRow): Promise<void> {
    const power = (await loadRoleGraph(deps, roleNames(user))).powerOf(roleNames(user));
    authority.demandNotStronger(power, authority.now, `unassign "${user.username}"`);
  }

  /** `record` is its label, for the audit log. */
  type Target = Omit<AssignmentKey, "username"> & { readonly record: string | undefined };
  type Term = { readonly expiresAt: Date | null } | undefined;
  async function save(actor: Actor, user: UserRow, record: Target, before: Term, after: Term) {
    const { userId, category, recordId } = assignments;
    const theirs = and(eq(userId, user.id), eq(category, record.category), eq(recordId, record.recordId));
    await store.db.delete(assignments).where(theirs);
    if (after) await store.db.insert(assignments).values({ userId: user.id, ...record, ...after });
    await recordAudit(store, {
      actor: actor.username,
      action: after ? "assignment.assign" : "assignment.unassign",
      targetType: user.kind,
      target: user.username,
      targetId: user.id,
      before: before && { ...record, ...before },
      after: after && { ...record, ...after },
    });
    await directory.touch({ kind: "user", id: user.id });
  }

  function matching({ username, category, recordId }: AssignmentQuery): SQL | undefined {
    const storable = (text: string): string => (isStorable(text) ? text : "");
    return and(
      username === undefined ? undefined : withUsernames([username]),
      category === undefined ? undefined : eq(assignments.category, storable(category)),
      recordId === undefined ? undefined : eq(assignments.recordId, storable(recordId)),
      unexpired(assignments.expiresAt, clock()),
    );
  }

  return {
    /** `label` is the record's name, where its category has a table. */
    async list(query: AssignmentQuery): Promise<Page<Assignment & { readonly label: string | undefined }>> {
      const { limit, offset } = checkPage(query);
      const { category, recordId, expiresAt, userId } = assignments;
      const [joined, where] = [eq(users.id, userId), matching(query)];
      const found = await store.db
        .select({ username: users.username, category, recordId, expiresAt })
        .from(assignments)
        .innerJoin(users, joined)
        .where(where)
        .orderBy(users.usernameKey, category, recordId)
        .limit(limit)
        .offset(offset);
      const [all] = await store.db.select({ total: count() }).from(assignments).innerJoin(users, joined).where(where);
      const labels = new Map<string, ReadonlyMap<string, string>>();
      for (const [name, rows] of Map.groupBy(found, (row) => row.category)) {
        const ids = rows.map((row) => row.recordId);
        labels.set(name, await assignables.labels(name, ids));
      }
      const items = found.map((row) => ({ ...row, label: labels.get(row.category)?.get(row.recordId) }));
      return { items, total: all?.total ?? 0 };
    },

    /** The categories whose records can be picked by name. */
    categories: (): { key: string; label: string }[] =>
      assignables.categories().map((key) => ({ key, label: catalog.categories.get(key)?.label ?? key })),

    /** The first records whose name has the text. */
    async records(category: string, query: SearchQuery = {}): Promise<Page<{ id: string; label: string }>> {
      const { limit } = checkPage(query);
      return pageOf(await assignables.search(category, checkSearch(query.search), limit), { limit });
    },

    /** Assigning again replaces the expiry. */
    assign: (actor: Actor, key: AssignmentKey, expiresAt: Expiry = null): Promise<Assignment> =>
      writeAs(deps, actor, (authority) => write(actor, key, expiresAt, authority)),

    async unassign(actor: Actor, key: AssignmentKey): Promise<void> {
      await writeAs(deps, actor, (authority) => write(actor, key, undefined, authority));
    },

    /** For an application's own route, whose rule is the whole permission. `undefined` unassigns. */
    setTrusted: (actor: Actor, key: AssignmentKey, expiry: Expiry | undefined): Promise<Assignment> =>
      store.transaction(() => write(actor, key, expiry)),
  };
}
