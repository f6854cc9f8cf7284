import { Problem } from "../../support/problem";
import type { AuditRecord } from "../reports/audit-log";

/** What the services say about a save that started from an older version. Any other error is thrown on. */
export function staleSave<T>(error: unknown): { current: T; changes: readonly AuditRecord[] } {
  if (!(error instanceof Problem) || error.code !== "stale") throw error;
  return error.members as { current: T; changes: readonly AuditRecord[] };
}
