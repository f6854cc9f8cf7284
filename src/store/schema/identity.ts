import { index, integer, text, uuid } from "drizzle-orm/pg-core";
import { users } from "./access";
import { instant, portcullisSchema } from "./namespace";

const ownedByUser = () => uuid("user_id").references(() => users.id, { onDelete: "cascade" });

/** One login on one device. Deleting the row ends it. */
export const signIns = portcullisSchema.table(
  "sign_ins",
  {
    id: uuid("id").primaryKey().defaultRandom(),
    userId: ownedByUser().notNull(),
    via: text("via", { enum: ["token", "cookie", "provider"] })
      .notNull()
      .default("token"),
    createdAt: instant("created_at").notNull().defaultNow(),
    /** The login, or the latest refresh. */
    renewedAt: instant("renewed_at").notNull().defaultNow(),
    expiresAt: instant("expires_at").notNull(),
    ip: text("ip"),
    userAgent: text("user_agent"),
  },
  (table) => [index("sign_ins_user").on(table.userId), index("sign_ins_expiry").on(table.expiresAt)],
);

/** The chain of refresh tokens of one sign-in. No token can be made from a row alone. */
export const refreshChains = portcullisSchema.table("refresh_chains", {
  /** The digest of the part that all tokens of the chain share. */
  digest: text("digest").primaryKey(),
  signInId: uuid("sign_in_id")
    .notNull()
    .unique()
    .references(() => signIns.id, { onDelete: "cascade" }),
  currentDigest: text("current_digest").notNull(),
  /** Keys the step from one token to the next. */
  salt: text("salt").notNull(),
});

/** Generated signing secrets, newest last. Generation 0 signs no token and never rotates: it is the watermark's. */
export const secrets = portcullisSchema.table("secrets", {
  generation: integer("generation").primaryKey(),
  secret: text("secret").notNull(),
  retiresAt: instant("retires_at"),
});

/** A link that sets a user's password or, without a user, creates the first administrator. */
export const oneTimeLinks = portcullisSchema.table("one_time_links", {
  digest: text("digest").primaryKey(),
  userId: ownedByUser().unique(),
  expiresAt: instant("expires_at").notNull(),
});

export const apiKeys = portcullisSchema.table("api_keys", {
  userId: ownedByUser().primaryKey(),
  digest: text("digest").notNull().unique(),
  /** The key's first characters, to recognise it by. */
  hint: text("hint").notNull(),
  expiresAt: instant("expires_at"),
  lastUsedAt: instant("last_used_at"),
});

/** Failed logins, counted by keyed digests of account and address, since people type passwords as usernames. */
export const loginFailures = portcullisSchema.table("login_failures", {
  key: text("key").primaryKey(),
  count: integer("count").notNull(),
  expiresAt: instant("expires_at").notNull(),
});

/** Pairs of account and address with a recent successful login, keyed like `loginFailures`. */
export const familiarSources = portcullisSchema.table("familiar_sources", {
  key: text("key").primaryKey(),
  expiresAt: instant("expires_at").notNull(),
});

/** Provider tokens seen so far. A row outlives its sign-in, so that a token that was signed out cannot start another. */
export const providerTokens = portcullisSchema.table("provider_tokens", {
  digest: text("digest").primaryKey(),
  userId: uuid("user_id").notNull(),
  signInId: uuid("sign_in_id").notNull(),
  expiresAt: instant("expires_at").notNull(),
});

/** When the claims behind a user's provider roles were issued, so that an older token cannot undo a newer one. */
export const providerClaims = portcullisSchema.table("provider_claims", {
  userId: ownedByUser().primaryKey(),
  issuedAt: instant("issued_at").notNull(),
});
