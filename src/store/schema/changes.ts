import { sql } from "drizzle-orm";
import { bigint, boolean, customType, index, uuid } from "drizzle-orm/pg-core";
import { portcullisSchema } from "./namespace";

const transactionId = customType<{ data: string }>({ dataType: () => "xid8" });

/** What recent transactions touched, so that every instance can bring its directory up to date. */
export const changes = portcullisSchema.table(
  "changes",
  {
    // Logical replication refuses to delete from a table that has no key.
    id: bigint("id", { mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
    transactionId: transactionId("transaction_id").notNull().default(sql`pg_current_xact_id()`),
    userIds: uuid("user_ids").array().notNull(),
    roleIds: uuid("role_ids").array().notNull(),
    everything: boolean("everything").notNull(),
  },
  (table) => [index("changes_transaction").on(table.transactionId)],
);
