import { auditLog } from "./schema/audit";
import type { Store } from "./store";

export type AuditEntry = Omit<typeof auditLog.$inferInsert, "id" | "at">;

const ENTRIES_PER_STATEMENT = 1000;

/** Call it inside the transaction of the change, so that both are kept or neither is. */
export async function recordAudit(store: Store, ...entries: AuditEntry[]): Promise<void> {
  for (let from = 0; from < entries.length; from += ENTRIES_PER_STATEMENT) {
    await store.db.insert(auditLog).values(entries.slice(from, from + ENTRIES_PER_STATEMENT));
  }
}
