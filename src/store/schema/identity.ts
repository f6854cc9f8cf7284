import { index, text, uuid } from "drizzle-orm/pg-core";
import { users } from "./access";
import { instant, portcullisSchema } from "./namespace";

/** One login on one device. Deleting the row ends it. */
export const signIns = portcullisSchema.table(
  "sign_ins",
  {
    id: uuid("id").primaryKey().defaultRandom(),
    userId: uuid("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    createdAt: instant("created_at").notNull().defaultNow(),
    expiresAt: instant("expires_at").notNull(),
    ip: text("ip"),
    userAgent: text("user_agent"),
  },
  (table) => [index("sign_ins_user").on(table.userId)],
);
