import { eq, inArray } from "drizzle-orm";
import { users } from "../store/schema/access";
import { refreshChains, signIns as signInRows } from "../store/schema/identity";
import { Problem } from "../support/problem";
import { auditUser } from "./audit-user";
import type { IdentityDeps } from "./deps";
import { digest, keyedDigest, randomText } from "./digests";
import type { Lifetimes } from "./options";
import type { Entrant, SignIns } from "./sign-ins";
import type { SignedTokens } from "./signed-tokens";

/** How long the token before the current one is taken for a second tab rather than a thief. */
export const REFRESH_GRACE_MS = 10_000;

/** The part that a sign-in's refresh tokens share, then the part that changes. */
const REFRESH_TOKEN = /^(pcr_[\w-]{22})[\w-]{43}$/;

export interface TokenPair {
  readonly token: string;
  readonly refreshToken: string;
  /** The seconds for which `token` holds. */
  readonly expiresIn: number;
}

export interface Tokens {
  /** Starts a sign-in. Given only an id, it asks for no proof. */
  issue(user: string | Entrant, request?: Request): Promise<TokenPair>;
  refresh(refreshToken: string): Promise<TokenPair>;
}

interface OpenSignIn {
  readonly id: string;
  readonly userId: string;
  readonly expiresAt: Date;
}

export function createTokens(
  { store, clock, log }: IdentityDeps,
  { lifetimes, signIns, signed }: { lifetimes: Lifetimes; signIns: SignIns; signed: SignedTokens },
): Tokens {
  async function pair({ id, userId, expiresAt }: OpenSignIn, refreshToken: string): Promise<TokenPair> {
    const now = clock();
    const expiresIn = Math.min(lifetimes.accessToken, Math.ceil((expiresAt.getTime() - now) / 1000));
    const token = await signed.sign("token", { sub: userId, sid: id, jti: randomText(6) }, now + expiresIn * 1000);
    return { token, refreshToken, expiresIn };
  }

  const advance = (presented: string, shared: string): Promise<TokenPair | undefined> =>
    store.transaction(async (db) => {
      const ofChain = eq(refreshChains.digest, digest(shared));
      // Locking the sign-in, as ending it does first, makes refreshes take turns. The chain is read once it is held.
      const signInId = db.select({ id: refreshChains.signInId }).from(refreshChains).where(ofChain);
      const [signIn] = await db.select().from(signInRows).where(inArray(signInRows.id, signInId)).for("update");
      const now = clock();
      if (!signIn || signIn.expiresAt.getTime() <= now) return undefined;
      const [chain] = await db.select().from(refreshChains).where(ofChain);
      const [user] = await db.select().from(users).where(eq(users.id, signIn.userId));
      if (!chain || !user || user.disabled) return undefined;

      // The next token follows from this one, so two tabs that refresh at once both end up holding the same.
      const next = shared + keyedDigest(chain.salt, presented);
      if (chain.currentDigest === digest(presented)) {
        await db
          .update(refreshChains)
          .set({ currentDigest: digest(next) })
          .where(ofChain);
        await db
          .update(signInRows)
          .set({ renewedAt: new Date(now) })
          .where(eq(signInRows.id, signIn.id));
        return pair(signIn, next);
      }
      if (chain.currentDigest === digest(next) && now - signIn.renewedAt.getTime() < REFRESH_GRACE_MS) {
        return pair(signIn, next);
      }

      log.warn("A refresh token was used twice, so its sign-in has been ended", { username: user.username });
      await auditUser(store, user, "user.token-reuse");
      await signIns.end(signIn.userId, signIn.id);
      return undefined;
    });

  return {
    issue: (user, request) =>
      store.transaction(async (db) => {
        const entrant = typeof user === "string" ? { userId: user } : user;
        const expiresAt = new Date(clock() + lifetimes.signIn * 1000);
        const id = await signIns.begin(entrant, "token", expiresAt.getTime(), request);
        const shared = `pcr_${randomText(16)}`;
        const first = shared + randomText();
        await db
          .insert(refreshChains)
          .values({ digest: digest(shared), signInId: id, currentDigest: digest(first), salt: randomText() });
        return pair({ id, userId: entrant.userId, expiresAt }, first);
      }),
    async refresh(refreshToken) {
      const shared = REFRESH_TOKEN.exec(refreshToken)?.[1];
      const renewed = shared && (await advance(refreshToken, shared));
      if (renewed) return renewed;
      throw new Problem(401, "invalid-refresh-token", "The refresh token does not hold. Log in again.");
    },
  };
}
