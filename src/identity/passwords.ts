import { eq } from "drizzle-orm";
import { users } from "../store/schema/access";
import { oneTimeLinks } from "../store/schema/identity";
import type { Store } from "../store/store";
import { Problem, unauthenticated } from "../support/problem";
import { auditUser } from "./audit-user";
import type { Credential } from "./authenticator";
import type { IdentityDeps } from "./deps";
import type { Logins } from "./logins";
import { checkPassword, hashPassword } from "./password-hashing";
import type { SignIns } from "./sign-ins";

export interface PasswordChange {
  readonly currentPassword: string;
  readonly newPassword: string;
}

export interface Passwords {
  /** Throws 422 for a password that breaks the length rules. */
  check(password: string): void;
  /** Checks, then hashes. It is slow on purpose, so call it before opening a transaction. */
  hash(password: string): Promise<string>;
  /** Ends the user's sign-ins and voids their link. */
  replace(userId: string, passwordHash: string, keepSignInId?: string): Promise<void>;
  /** Changes the caller's own password, and ends all their sign-ins but this one. */
  change(request: Request, credential: Credential | undefined, change: PasswordChange): Promise<void>;
}

/** Locks and returns a user who can have a password. One would let an outside user in after their provider has let them go. */
export async function lockLocalUser(store: Store, userId: string): Promise<typeof users.$inferSelect> {
  const [user] = await store.db.select().from(users).where(eq(users.id, userId)).for("no key update");
  if (!user) throw new Problem(404, "not-found", "There is no such user.");
  if (user.kind === "user" && user.issuer === null) return user;
  const reason = user.kind === "key" ? "is an API key" : "signs in through another system";
  throw new Problem(409, "no-password", `"${user.username}" ${reason}, and cannot have a password.`);
}

export function createPasswords(
  { store }: IdentityDeps,
  { logins, signIns }: { logins: Logins; signIns: SignIns },
): Passwords {
  const wrongPassword = (): Problem =>
    new Problem(403, "wrong-password", "The current password is wrong.", { field: "currentPassword" });

  const replace: Passwords["replace"] = (userId, passwordHash, keepSignInId) =>
    store.transaction(async (db) => {
      await lockLocalUser(store, userId);
      await db.update(users).set({ passwordHash }).where(eq(users.id, userId));
      await db.delete(oneTimeLinks).where(eq(oneTimeLinks.userId, userId));
      await signIns.endAll(userId, keepSignInId);
    });

  const change: Passwords["change"] = async (request, credential, { currentPassword, newPassword }) => {
    if (!credential) throw unauthenticated();
    const { username } = await lockLocalUser(store, credential.userId);
    checkPassword(newPassword);
    // Throttled like a login, or a stolen token would be a way to guess. A 401 would make clients refresh and retry.
    const proved = await logins.verify(request, { username, password: currentPassword }).catch((error: unknown) => {
      throw error instanceof Problem && error.status === 401 ? wrongPassword() : error;
    });
    const passwordHash = await hashPassword(newPassword);
    await store.transaction(async () => {
      const user = await lockLocalUser(store, credential.userId);
      if (user.passwordHash !== proved.passwordHash) throw wrongPassword();
      await auditUser(store, user, "user.change-password", { actor: username });
      await replace(user.id, passwordHash, credential.signInId);
    });
  };

  return { check: checkPassword, hash: hashPassword, replace, change };
}
