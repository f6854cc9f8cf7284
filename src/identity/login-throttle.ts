import { and, eq, gt, inArray, lte, sql } from "drizzle-orm";
import { familiarSources, loginFailures } from "../store/schema/identity";
import { Problem } from "../support/problem";
import { addressGroup } from "./address-group";
import type { CookieJar } from "./cookie-jar";
import type { IdentityDeps } from "./deps";
import { isSameSecret, randomText } from "./digests";
import type { Keyring } from "./keyring";
import type { LoginLimits } from "./options";

const FAMILIAR_SECONDS = 90 * 24 * 60 * 60;
/** Once an account has had this share of its failures, an unfamiliar address gets only `TRIES_UNDER_ATTACK`. */
const UNDER_ATTACK_SHARE = 0.2;
const TRIES_UNDER_ATTACK = 2;

export interface Attempt {
  /** Throws 429 if a limit is reached. */
  check(): Promise<void>;
  failed(): Promise<void>;
  succeeded(): Promise<void>;
}

export interface LoginThrottle {
  /** Counts by the name that was typed, so an unknown user is throttled exactly like a known one. */
  attempt(request: Request, accountKey: string, passwordHash: string): Attempt;
  /** Marks a browser that has logged in. It is then counted on its own, even at an address that a stranger shares. */
  deviceCookie(request: Request, passwordHash: string): string;
}

/** The counts live in the database, so that all instances share them. */
export function createLoginThrottle(
  { store, clock, clientIp }: IdentityDeps,
  { limits, keyring, jar }: { limits: LoginLimits; keyring: Keyring; jar: CookieJar },
): LoginThrottle {
  const keyOf = (...parts: string[]): string => keyring.watermark(JSON.stringify(parts));
  // Tied to the hash, so that it names one account and is void once the password changes.
  const deviceMark = (id: string, passwordHash: string): string => `${id}.${keyOf("device", id, passwordHash)}`;

  async function isFamiliar(pair: string): Promise<boolean> {
    const isCurrent = and(eq(familiarSources.key, pair), gt(familiarSources.expiresAt, new Date(clock())));
    return (await store.db.$count(familiarSources, isCurrent)) > 0;
  }

  function attempt(request: Request, accountKey: string, passwordHash: string): Attempt {
    const mark = jar.read(request, "portcullis-device");
    const device = mark && isSameSecret(mark, deviceMark(mark.split(".")[0] ?? "", passwordHash)) ? mark : undefined;
    const group = addressGroup(clientIp(request));
    const pair = keyOf("pair", accountKey, device ?? group);
    const account = keyOf("account", accountKey);
    const address = keyOf("address", group);

    async function check(): Promise<void> {
      const now = clock();
      const rows = await store.db
        .select()
        .from(loginFailures)
        .where(and(inArray(loginFailures.key, [pair, account, address]), gt(loginFailures.expiresAt, new Date(now))));
      const reached = (key: string, limit: number) => rows.filter((row) => row.key === key && row.count >= limit);

      const underAttack = reached(account, limits.perAccount * UNDER_ATTACK_SHARE).length > 0;
      const forStrangers = [
        ...reached(address, limits.perAddress),
        ...reached(account, limits.perAccount),
        ...(underAttack ? reached(pair, TRIES_UNDER_ATTACK) : []),
      ];
      const blocks = reached(pair, limits.perAccountAndAddress);
      if (forStrangers.length > 0 && !device && !(await isFamiliar(pair))) blocks.push(...forStrangers);
      if (blocks.length > 0)
        throw tooManyAttempts(Math.max(...blocks.map(({ expiresAt }) => expiresAt.getTime())) - now);
    }

    async function failed(): Promise<void> {
      const isOver = lte(loginFailures.expiresAt, new Date(clock()));
      const expiresAt = new Date(clock() + limits.window * 1000);
      await store.db
        .insert(loginFailures)
        .values([pair, account, address].map((key) => ({ key, count: 1, expiresAt })))
        .onConflictDoUpdate({
          target: loginFailures.key,
          set: {
            count: sql`case when ${isOver} then 1 else ${loginFailures.count} + 1 end`,
            expiresAt: sql`case when ${isOver} then excluded.expires_at else ${loginFailures.expiresAt} end`,
          },
        });
    }

    async function succeeded(): Promise<void> {
      const expiresAt = new Date(clock() + FAMILIAR_SECONDS * 1000);
      await store.db.delete(loginFailures).where(eq(loginFailures.key, pair));
      await store.db
        .insert(familiarSources)
        .values({ key: keyOf("pair", accountKey, group), expiresAt })
        .onConflictDoUpdate({ target: familiarSources.key, set: { expiresAt } });
    }

    return { check, failed, succeeded };
  }

  return {
    attempt,
    deviceCookie: (request, passwordHash) =>
      jar.write(request, "portcullis-device", deviceMark(randomText(12), passwordHash), FAMILIAR_SECONDS),
  };
}

function tooManyAttempts(waitMs: number): Problem {
  const minutes = Math.ceil(waitMs / 60_000);
  const detail = `Too many failed logins. Try again in ${minutes === 1 ? "a minute" : `${minutes} minutes`}.`;
  return new Problem(429, "too-many-attempts", detail, {}, { "retry-after": String(Math.ceil(waitMs / 1000)) });
}
