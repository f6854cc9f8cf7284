import { type AuditEntry, recordAudit, SYSTEM_ACTOR } from "../store/audit";
import type { Store } from "../store/store";

/** Records what happened to a user. Unless `actor` says otherwise, no caller did it. */
export function auditUser(
  store: Store,
  { id, username }: { readonly id: string; readonly username: string },
  action: `user.${string}`,
  details: Partial<Pick<AuditEntry, "actor" | "before" | "after">> = {},
): Promise<void> {
  return recordAudit(store, {
    actor: SYSTEM_ACTOR,
    action,
    targetType: "user",
    target: username,
    targetId: id,
    ...details,
  });
}
