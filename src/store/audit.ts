import { writeRows } from "./bulk-sql";
import { auditLog } from "./schema/audit";
import type { Store } from "./store";

export type AuditEntry = Omit<typeof auditLog.$inferInsert, "id" | "at">;

/** The actor of what no caller did. No username can be written so. */
export const SYSTEM_ACTOR = "(system)";

const FIELDS = ["actor", "action", "targetType", "target", "targetId", "before", "after"] as const;

/** Call it inside the transaction of the change, so that both are kept or neither is. */
export function recordAudit(store: Store, entries: AuditEntry | readonly AuditEntry[]): Promise<void> {
  return writeRows(store.db, auditLog, FIELDS, [entries].flat());
}
