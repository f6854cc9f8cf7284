import { jwt } from "@elysiajs/jwt";
import { and, asc, eq, gt, isNull, max } from "drizzle-orm";
import { recordAudit, SYSTEM_ACTOR } from "../store/audit";
import { secrets } from "../store/schema/identity";
import { unavailable } from "../support/problem";
import { SetupError } from "../support/setup-error";
import type { IdentityDeps } from "./deps";
import { isSameSecret, keyedDigest, randomText } from "./digests";
import type { IdentitySettings } from "./settings";

export const SIGNING_ALGORITHM = "HS256";
export const WATERMARK_LENGTH = 22;
/** Its payload is the generation before which all are revoked, or empty. */
const ROTATED = "identity.secret-rotated";
const RETRY_AFTER_MS = 1000;

export interface Signer {
  readonly jwt: ReturnType<typeof jwt<"jwt">>["decorator"]["jwt"];
  retiresAt: number;
}

export interface Keyring {
  /** Marks text as made by this installation. It lets junk be refused without a query, and proves no more than that. */
  watermark(text: string): string;
  current(): Promise<Signer>;
  /** The secrets that a token may be signed with. Its `kid` only tells whether there is a newer one to load. */
  accepted(kid: unknown): Promise<readonly Signer[]>;
  rotate(revoke: boolean): Promise<void>;
  reload(): Promise<void>;
  start(): Promise<void>;
  stop(): void;
}

export function createKeyring({ store, clock, log }: IdentityDeps, settings: IdentitySettings): Keyring {
  const configured = settings.secret === undefined ? undefined : signerOf(settings.secret);
  const previous = (settings.previousSecrets ?? []).map((secret) => signerOf(secret));
  const generated = new Map<number, Signer>();
  let newest = 0;
  let watermarkSecret: string | undefined;
  let unsubscribers: (() => void)[] = [];
  let retry: Timer | undefined;

  const watermark = (text: string): string =>
    keyedDigest(watermarkSecret ?? notStarted(), text).slice(0, WATERMARK_LENGTH);
  const kidOf = (generation: number): string => `${generation}.${watermark(`kid ${generation}`).slice(0, 12)}`;

  function revokeWhere(isRevoked: (generation: number) => boolean): void {
    for (const [generation, signer] of generated) {
      if (!isRevoked(generation)) continue;
      signer.retiresAt = 0;
      generated.delete(generation);
    }
  }

  async function reload(): Promise<void> {
    const [first, ...rows] = await store.db.select().from(secrets).orderBy(asc(secrets.generation));
    watermarkSecret = first?.secret;
    const latest = rows.at(-1)?.generation ?? 0;
    if (configured || latest < newest) return;
    newest = latest;
    revokeWhere((generation) => !rows.some((row) => row.generation === generation));
    for (const { generation, secret, retiresAt } of rows) {
      const signer = generated.get(generation) ?? signerOf(secret, kidOf(generation));
      signer.retiresAt = retiresAt?.getTime() ?? Number.POSITIVE_INFINITY;
      generated.set(generation, signer);
    }
  }

  async function keepReloading(): Promise<void> {
    try {
      await reload();
    } catch (error) {
      if (unsubscribers.length === 0) return;
      if (!retry) log.error("Could not load the signing secrets. Retrying", { error });
      clearTimeout(retry);
      retry = setTimeout(keepReloading, RETRY_AFTER_MS).unref();
      return;
    }
    clearTimeout(retry);
    retry = undefined;
  }

  /** A revocation needs no query, so it holds even if the new secret cannot be read. */
  function followRotation(revokedBefore: string): Promise<void> {
    newest = Math.max(newest, Number(revokedBefore));
    revokeWhere((generation) => generation < Number(revokedBefore));
    return keepReloading();
  }

  async function current(): Promise<Signer> {
    if (configured) return configured;
    if (!generated.has(newest)) await reload();
    const signer = generated.get(newest);
    if (!signer) throw unavailable();
    return signer;
  }

  async function accepted(kid: unknown): Promise<readonly Signer[]> {
    if (configured) return [configured, ...previous];
    if (typeof kid === "string") {
      const generation = Number.parseInt(kid, 10);
      const isUnread = generation >= newest && !generated.has(generation);
      if (isUnread && isSameSecret(kid, kidOf(generation))) await reload();
    }
    return [...[...generated.values()].reverse(), ...previous].filter(({ retiresAt }) => clock() < retiresAt);
  }

  async function rotate(revoke: boolean): Promise<void> {
    if (configured) {
      throw new SetupError(
        "secret-is-configured",
        "The signing secret comes from a setting. To rotate it, set a new secret and list the old one in previousSecrets.",
      );
    }
    const { accessToken, cookie } = settings.lifetimes;
    await store.transaction(async (db) => {
      // Rotations take turns on the one row that is always there.
      await db.select({ generation: secrets.generation }).from(secrets).where(eq(secrets.generation, 0)).for("update");
      const [last] = await db.select({ generation: max(secrets.generation) }).from(secrets);
      const signing = gt(secrets.generation, 0);
      const retiresAt = new Date(clock() + Math.max(accessToken, cookie) * 1000);
      if (revoke) await db.delete(secrets).where(signing);
      else
        await db
          .update(secrets)
          .set({ retiresAt })
          .where(and(signing, isNull(secrets.retiresAt)));
      const generation = (last?.generation ?? 0) + 1;
      await db.insert(secrets).values({ generation, secret: randomText() });
      const entry = { action: "secret.rotate", targetType: "secret", target: "signing", after: { revoke } };
      await recordAudit(store, { actor: SYSTEM_ACTOR, ...entry });
      const revokedBefore = revoke ? String(generation) : "";
      await store.bus.publish(ROTATED, revokedBefore);
      await store.afterCommit(() => followRotation(revokedBefore));
    });
  }

  return {
    watermark,
    accepted,
    rotate,
    reload,
    current,
    async start() {
      // Not awaited, as the bus would wait with it for a connection that transactions may hold.
      unsubscribers = [
        store.bus.subscribe(ROTATED, (revokedBefore) => void followRotation(revokedBefore)),
        store.bus.onGap(() => void keepReloading()),
      ];
      await store.transaction(async (db) => {
        // Whoever inserts generation 0 makes the first signing secret too; other instances wait here for the commit.
        const isFirst = await db
          .insert(secrets)
          .values({ generation: 0, secret: randomText() })
          .onConflictDoNothing()
          .returning();
        if (isFirst.length > 0) await db.insert(secrets).values({ generation: 1, secret: randomText() });
      });
      await reload();
    },
    stop() {
      clearTimeout(retry);
      for (const unsubscribe of unsubscribers.splice(0)) unsubscribe();
    },
  };
}

function signerOf(secret: string, kid?: string): Signer {
  return { jwt: jwt({ secret, kid, alg: SIGNING_ALGORITHM }).decorator.jwt, retiresAt: Number.POSITIVE_INFINITY };
}

function notStarted(): never {
  throw new SetupError("not-started", "The signing secret is not loaded, as the gate has not started.");
}
