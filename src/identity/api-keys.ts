import { eq, inArray, sql } from "drizzle-orm";
import { checkText, invalidField } from "../store/names";
import { apiKeys } from "../store/schema/identity";
import type { Credential } from "./authenticator";
import { revokedCredential, VerifiedCredential } from "./credential";
import type { IdentityDeps } from "./deps";
import { digest, isSameSecret, randomText } from "./digests";
import { insertUser, nameTaken } from "./insert-user";
import { type Keyring, WATERMARK_LENGTH } from "./keyring";

export const KEY_PREFIX = "pck_";
const HINT_LENGTH = KEY_PREFIX.length + 6;
const MAX_DESCRIPTION_LENGTH = 200;

export interface NewKey {
  readonly name: string;
  readonly description?: string | undefined;
  readonly expiresAt?: Date | null | undefined;
}

export interface KeyDetails {
  /** The key's first characters. */
  readonly hint: string;
  readonly expiresAt: Date | null;
  /** Uses on other instances show within a minute. */
  readonly lastUsedAt: Date | null;
}

/** A key is a row of `users`, and is revoked by deleting or disabling that row. */
export interface ApiKeys {
  /** The key is returned this once; only its digest is stored. It starts with no role. */
  create(key: NewKey): Promise<{ userId: string; key: string }>;
  details(userIds: readonly string[]): Promise<Map<string, KeyDetails>>;
  credential(key: string): Promise<Credential | undefined>;
  /** Writes down the uses noted in memory, so that a request never has to. */
  saveUses(): Promise<void>;
}

export function createApiKeys(deps: IdentityDeps, keyring: Keyring): ApiKeys {
  const { store, directory, clock } = deps;
  /** One entry for each key that exists, at most. */
  const unsavedUses = new Map<string, number>();
  const marked = (body: string): string => body + keyring.watermark(`key ${body}`);

  return {
    create: ({ name, description = "", expiresAt }) =>
      store.transaction(async (db) => {
        if (expiresAt && !(expiresAt.getTime() > clock())) throw invalidField("expiry", "must be a time in the future");
        const described = checkText("description", description, MAX_DESCRIPTION_LENGTH);
        const user = await insertUser(store, { kind: "key", username: name, name: described });
        if (!user) throw nameTaken(name);
        const key = marked(KEY_PREFIX + randomText());
        await db
          .insert(apiKeys)
          .values({ userId: user.id, digest: digest(key), hint: key.slice(0, HINT_LENGTH), expiresAt });
        await directory.touch({ kind: "user", id: user.id });
        return { userId: user.id, key };
      }),

    async details(userIds) {
      const rows = await store.db
        .select()
        .from(apiKeys)
        .where(inArray(apiKeys.userId, [...userIds]));
      return new Map(
        rows.map(({ userId, hint, expiresAt, lastUsedAt }) => {
          const usedAt = Math.max(lastUsedAt?.getTime() ?? 0, unsavedUses.get(userId) ?? 0);
          return [userId, { hint, expiresAt, lastUsedAt: usedAt > 0 ? new Date(usedAt) : null }];
        }),
      );
    },

    async credential(key) {
      if (!isSameSecret(key, marked(key.slice(0, -WATERMARK_LENGTH)))) return undefined;
      const [row] = await store.db
        .select()
        .from(apiKeys)
        .where(eq(apiKeys.digest, digest(key)));
      if (!row) return revokedCredential(deps, "key");
      const { userId } = row;
      const expiresAt = row.expiresAt?.getTime() ?? Number.POSITIVE_INFINITY;
      return new VerifiedCredential(deps, {
        via: "key",
        userId,
        expiresAt,
        onUse: (now) => unsavedUses.set(userId, now),
      });
    },

    async saveUses() {
      for (const [userId, usedAt] of [...unsavedUses]) {
        const lastUsedAt = sql`greatest(${apiKeys.lastUsedAt}, ${new Date(usedAt).toISOString()}::timestamptz)`;
        await store.db.update(apiKeys).set({ lastUsedAt }).where(eq(apiKeys.userId, userId));
        if (unsavedUses.get(userId) === usedAt) unsavedUses.delete(userId);
      }
    },
  };
}
