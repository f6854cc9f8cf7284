import { and, eq, gt } from "drizzle-orm";
import { users } from "../store/schema/access";
import { oneTimeLinks } from "../store/schema/identity";
import { Problem } from "../support/problem";
import { auditUser } from "./audit-user";
import type { IdentityDeps } from "./deps";
import { digest, randomText } from "./digests";
import type { Lifetimes } from "./options";
import { hashPassword } from "./password-hashing";
import { lockLocalUser, type Passwords } from "./passwords";

export interface LinkedUser {
  readonly userId: string;
  readonly username: string;
}

export interface PasswordLinks {
  /** Voids the user's earlier link. Their password and sign-ins stay until it is used. */
  create(userId: string): Promise<{ token: string; expiresAt: Date }>;
  /** Whom the link is for, without using it up. */
  peek(token: string): Promise<LinkedUser | undefined>;
  redeem(given: { token: string; password: string }): Promise<LinkedUser>;
}

export const invalidLink = (): Problem =>
  new Problem(403, "invalid-link", "This link has been used or has expired. Ask for a new one.");

export function createPasswordLinks(
  { store, clock }: IdentityDeps,
  { lifetimes, passwords }: { lifetimes: Lifetimes; passwords: Passwords },
): PasswordLinks {
  async function peek(token: string): Promise<LinkedUser | undefined> {
    const [user] = await store.db
      .select({ userId: users.id, username: users.username })
      .from(oneTimeLinks)
      .innerJoin(users, and(eq(users.id, oneTimeLinks.userId), eq(users.disabled, false)))
      .where(and(eq(oneTimeLinks.digest, digest(token)), gt(oneTimeLinks.expiresAt, new Date(clock()))));
    return user;
  }

  return {
    peek,
    create: (userId) =>
      store.transaction(async (db) => {
        await lockLocalUser(store, userId);
        const token = randomText();
        const link = { digest: digest(token), expiresAt: new Date(clock() + lifetimes.link * 1000) };
        await db
          .insert(oneTimeLinks)
          .values({ ...link, userId })
          .onConflictDoUpdate({ target: oneTimeLinks.userId, set: link });
        return { token, expiresAt: link.expiresAt };
      }),
    async redeem({ token, password }) {
      // The link comes first, so that a stranger cannot make the server hash.
      const user = await peek(token);
      if (!user) throw invalidLink();
      const passwordHash = await hashPassword(password);
      const { userId, username } = user;
      await store.transaction(async () => {
        await lockLocalUser(store, userId);
        if (!(await peek(token))) throw invalidLink();
        await auditUser(store, { id: userId, username }, "user.set-password", { actor: username });
        await passwords.replace(userId, passwordHash);
      });
      return user;
    },
  };
}
