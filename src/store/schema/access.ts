import { boolean, index, integer, primaryKey, text, uniqueIndex, uuid } from "drizzle-orm/pg-core";
import { instant, portcullisSchema } from "./namespace";

export const roles = portcullisSchema.table("roles", {
  id: uuid("id").primaryKey().defaultRandom(),
  name: text("name").notNull().unique(),
  description: text("description").notNull().default(""),
  /** Keys as they were granted, not expanded. One that the catalog no longer has is kept. */
  permissions: text("permissions").array().notNull().default([]),
  version: integer("version").notNull().default(1),
  createdAt: instant("created_at").notNull().defaultNow(),
});

export const roleInherits = portcullisSchema.table(
  "role_inherits",
  {
    roleId: uuid("role_id")
      .notNull()
      .references(() => roles.id, { onDelete: "cascade" }),
    inheritsId: uuid("inherits_id")
      .notNull()
      .references(() => roles.id, { onDelete: "cascade" }),
  },
  (table) => [
    primaryKey({ columns: [table.roleId, table.inheritsId] }),
    index("role_inherits_inherits").on(table.inheritsId),
  ],
);

/** People, and API keys too, so that both hold roles and assignments in one way. */
export const users = portcullisSchema.table(
  "users",
  {
    id: uuid("id").primaryKey().defaultRandom(),
    kind: text("kind", { enum: ["user", "key"] })
      .notNull()
      .default("user"),
    username: text("username").notNull(),
    /** `usernameKey(username)`: what names are compared by. */
    usernameKey: text("username_key").notNull().unique(),
    name: text("name").notNull().default(""),
    email: text("email").notNull().default(""),
    passwordHash: text("password_hash"),
    disabled: boolean("disabled").notNull().default(false),
    /** Together they name a user of an outside provider. */
    issuer: text("issuer"),
    subject: text("subject"),
    version: integer("version").notNull().default(1),
    createdAt: instant("created_at").notNull().defaultNow(),
  },
  (table) => [uniqueIndex("users_issuer_subject").on(table.issuer, table.subject)],
);

export const userRoles = portcullisSchema.table(
  "user_roles",
  {
    userId: uuid("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    roleId: uuid("role_id")
      .notNull()
      .references(() => roles.id, { onDelete: "cascade" }),
    expiresAt: instant("expires_at"),
    /** A role that a provider's claim gave goes when the claim does. */
    source: text("source", { enum: ["local", "provider"] })
      .notNull()
      .default("local"),
  },
  (table) => [primaryKey({ columns: [table.userId, table.roleId] }), index("user_roles_role").on(table.roleId)],
);

export const assignments = portcullisSchema.table(
  "assignments",
  {
    userId: uuid("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    category: text("category").notNull(),
    recordId: text("record_id").notNull(),
    expiresAt: instant("expires_at"),
  },
  (table) => [
    primaryKey({ columns: [table.userId, table.category, table.recordId] }),
    index("assignments_record").on(table.category, table.recordId),
  ],
);
