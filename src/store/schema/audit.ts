import { bigint, index, jsonb, text } from "drizzle-orm/pg-core";
import { instant, portcullisSchema } from "./namespace";

/** It has no foreign keys, so that an entry outlives its actor and its target. */
export const auditLog = portcullisSchema.table(
  "audit_log",
  {
    id: bigint("id", { mode: "number" }).primaryKey().generatedByDefaultAsIdentity(),
    at: instant("at").notNull().defaultNow(),
    actor: text("actor").notNull(),
    /** Such as `role.update`. */
    action: text("action").notNull(),
    targetType: text("target_type").notNull(),
    target: text("target").notNull(),
    /** Ties the entries of one role or user together, whatever it was called at the time. */
    targetId: text("target_id"),
    before: jsonb("before"),
    after: jsonb("after"),
  },
  (table) => [
    index("audit_log_target").on(table.targetType, table.target),
    index("audit_log_target_id").on(table.targetId),
    index("audit_log_actor").on(table.actor),
  ],
);
