import { and, desc, eq, gte, lt, or, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { auditLog } from "../../store/schema/audit";
import type { Store } from "../../store/store";
import { Problem } from "../../support/problem";
import { checkTime } from "../expiry";
import { checkPage, checkSearch, containing, type Page, type SearchQuery } from "../paging";

export type AuditRecord = typeof auditLog.$inferSelect;

/** `search` looks in the actor, the action and the target. The other filters are exact. */
export interface AuditQuery extends SearchQuery {
  readonly actor?: string | undefined;
  /** `role.update`, or `role` for all that start so. */
  readonly action?: string | undefined;
  readonly targetType?: string | undefined;
  readonly target?: string | undefined;
  readonly since?: Date | string | undefined;
  readonly until?: Date | string | undefined;
}

const CHANGES_SHOWN = 20;

/** Newest first. Nothing in the product changes or removes an entry. */
export async function listAudit({ db }: Store, query: AuditQuery = {}): Promise<Page<AuditRecord>> {
  const { limit, offset } = checkPage(query);
  const exact = (column: PgColumn, field: "actor" | "targetType" | "target"): SQL | undefined =>
    query[field] ? eq(column, checkSearch(query[field], field)) : undefined;
  const action = checkSearch(query.action, "action");
  const where = and(
    containing([auditLog.actor, auditLog.action, auditLog.target], query.search),
    exact(auditLog.actor, "actor"),
    exact(auditLog.targetType, "targetType"),
    exact(auditLog.target, "target"),
    action ? or(eq(auditLog.action, action), sql`starts_with(${auditLog.action}, ${`${action}.`})`) : undefined,
    query.since ? gte(auditLog.at, checkTime("since", query.since)) : undefined,
    query.until ? lt(auditLog.at, checkTime("until", query.until)) : undefined,
  );
  const items = await db.select().from(auditLog).where(where).orderBy(desc(auditLog.id)).limit(limit).offset(offset);
  return { items, total: await db.$count(auditLog, where) };
}

export async function requireAuditRecord({ db }: Store, id: number): Promise<AuditRecord> {
  const [entry] = Number.isSafeInteger(id) ? await db.select().from(auditLog).where(eq(auditLog.id, id)) : [];
  if (entry) return entry;
  throw new Problem(404, "entry-not-found", "The audit log has no such entry.");
}

const versionAfter = sql`(${auditLog.after} ->> 'version')::bigint`;

/** The highest version that a role or user ever had. */
export async function lastVersion({ db }: Store, targetId: string): Promise<number> {
  const [row] = await db
    .select({ version: sql`coalesce(max(${versionAfter}), 0)`.mapWith(Number) })
    .from(auditLog)
    .where(eq(auditLog.targetId, targetId));
  return row?.version ?? 0;
}

/** Refuses a save that started from another version, and tells what has happened since, oldest first. */
export async function refuseStale(
  { db }: Store,
  stored: { readonly id: string; readonly version: number },
  version: number | undefined,
  subject: string,
  current: unknown,
): Promise<void> {
  if (version === undefined || version === stored.version) return;
  const changes = await db
    .select()
    .from(auditLog)
    .where(and(eq(auditLog.targetId, stored.id), sql`${versionAfter} > ${Number.isSafeInteger(version) ? version : 0}`))
    .orderBy(desc(auditLog.id))
    .limit(CHANGES_SHOWN);
  const by = changes[0] ? ` by ${changes[0].actor}` : "";
  throw new Problem(409, "stale", `${subject} was changed${by} in the meantime. Nothing was saved.`, {
    current,
    changes: changes.reverse(),
  });
}
