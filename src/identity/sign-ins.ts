import { and, desc, eq, gt, inArray, ne, type SQL } from "drizzle-orm";
import { users } from "../store/schema/access";
import { signIns } from "../store/schema/identity";
import { Problem } from "../support/problem";
import type { Credential } from "./authenticator";
import type { IdentityDeps } from "./deps";

/**
 * For each user: a client that signs in for every request must not grow the directory without end. A whole fleet may
 * share one subject at a provider.
 */
export const MAX_SIGN_INS = { token: 200, cookie: 200, provider: 5000 };
const MAX_LISTED = 200;
const MAX_USER_AGENT_LENGTH = 300;
const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

export interface SignIn {
  readonly id: string;
  readonly via: (typeof signIns.$inferSelect)["via"];
  readonly createdAt: Date;
  /** The login, or the latest refresh. */
  readonly lastSeenAt: Date;
  readonly expiresAt: Date;
  readonly ip: string | null;
  readonly userAgent: string | null;
}

/** Who is signing in. */
export interface Entrant {
  readonly userId: string;
  /** The hash that their password was verified against, if they gave one. */
  readonly passwordHash?: string;
}

export interface SignIns {
  /** Returns the new sign-in's id. */
  begin(entrant: Entrant, via: SignIn["via"], expiresAt: number, request?: Request): Promise<string>;
  /** Newest first. */
  list(userId: string): Promise<SignIn[]>;
  end(userId: string, signInId: string): Promise<boolean>;
  endAll(userId: string, exceptId?: string): Promise<number>;
  /** Ends the sign-in that the credential belongs to. */
  logout(credential: Credential | undefined): Promise<void>;
}

export const invalidCredentials = (): Problem =>
  new Problem(401, "invalid-credentials", "The username or the password is wrong.");

export function createSignIns({ store, directory, clock, clientIp }: IdentityDeps): SignIns {
  const remove = (userId: string, which: SQL | undefined): Promise<number> =>
    store.transaction(async (db) => {
      const ended = await db
        .delete(signIns)
        .where(and(eq(signIns.userId, userId), which))
        .returning({ id: signIns.id });
      if (ended.length > 0) await directory.touch({ kind: "user", id: userId });
      return ended.length;
    });

  const end = async (userId: string, signInId: string): Promise<boolean> =>
    UUID.test(signInId) && (await remove(userId, eq(signIns.id, signInId))) > 0;

  const begin: SignIns["begin"] = ({ userId, passwordHash }, via, expiresAt, request) =>
    store.transaction(async (db) => {
      // The lock makes a password change either come first, and be noticed here, or come after, and end this sign-in.
      const [user] = await db.select().from(users).where(eq(users.id, userId)).for("share");
      if (user?.kind !== "user" || user.disabled) throw invalidCredentials();
      if (passwordHash !== undefined && passwordHash !== user.passwordHash) throw invalidCredentials();

      const idlest = db
        .select({ id: signIns.id })
        .from(signIns)
        .where(and(eq(signIns.userId, userId), eq(signIns.via, via)))
        .orderBy(desc(signIns.renewedAt))
        .offset(MAX_SIGN_INS[via] - 1);
      await db.delete(signIns).where(inArray(signIns.id, idlest));
      const id = crypto.randomUUID();
      const now = new Date(clock());
      await db.insert(signIns).values({
        id,
        userId,
        via,
        createdAt: now,
        renewedAt: now,
        expiresAt: new Date(expiresAt),
        ip: request && clientIp(request),
        userAgent: request?.headers.get("user-agent")?.slice(0, MAX_USER_AGENT_LENGTH),
      });
      await directory.touch({ kind: "user", id: userId });
      return id;
    });

  return {
    begin,
    end,
    endAll: (userId, exceptId) => remove(userId, exceptId === undefined ? undefined : ne(signIns.id, exceptId)),
    async list(userId) {
      const { id, via, createdAt, renewedAt: lastSeenAt, expiresAt, ip, userAgent } = signIns;
      return store.db
        .select({ id, via, createdAt, lastSeenAt, expiresAt, ip, userAgent })
        .from(signIns)
        .where(and(eq(signIns.userId, userId), gt(expiresAt, new Date(clock()))))
        .orderBy(desc(createdAt))
        .limit(MAX_LISTED);
    },
    async logout(credential) {
      if (credential?.signInId === undefined) {
        throw new Problem(
          400,
          "no-sign-in",
          "This caller has no sign-in here. Revoke the key, or sign out where you signed in.",
        );
      }
      await end(credential.userId, credential.signInId);
    },
  };
}
