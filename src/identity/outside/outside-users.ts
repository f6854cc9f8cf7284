import { and, eq, inArray, lte, sql } from "drizzle-orm";
import { ADMIN_ROLE } from "../../catalog/built-in";
import { recordAudit, SYSTEM_ACTOR } from "../../store/audit";
import { lockAccess } from "../../store/lock-access";
import { checkText, checkUsername, isStorable } from "../../store/names";
import { roles, userRoles, users } from "../../store/schema/access";
import { providerClaims } from "../../store/schema/identity";
import { usernameKey } from "../../store/username-key";
import type { IdentityDeps } from "../deps";
import { digest, randomText } from "../digests";
import { FIRST_USERNAME } from "../first-administrator";
import { hasAdministrator } from "../has-administrator";
import { insertUser } from "../insert-user";
import type { OutsideIdentity } from "../options";

/** As OpenID Connect limits it. */
const MAX_SUBJECT_LENGTH = 255;
const MAX_PROFILE_LENGTH = 200;
/** They would pass for the first administrator, the system or a stranger. */
const RESERVED_NAMES = [FIRST_USERNAME, SYSTEM_ACTOR, "anonymous"];

export interface OutsideUser extends OutsideIdentity {
  readonly issuer: string;
  /** When the roles were claimed. Claims older than the latest seen change nothing. */
  readonly issuedAt?: Date;
}

/** Finds the user by issuer and subject alone, creates them on first sight, and brings their claimed roles up to date. */
export type AdmitOutsideUser = (user: OutsideUser) => Promise<{ id: string; disabled: boolean }>;

type Admitted = { readonly id: string; readonly username: string };

export const isSubject = (value: unknown): value is string =>
  typeof value === "string" && value !== "" && value.length <= MAX_SUBJECT_LENGTH && isStorable(value);

export function createOutsideUsers({ store, directory, clock, log }: IdentityDeps): AdmitOutsideUser {
  async function create(outside: OutsideUser): Promise<Admitted> {
    const { issuer, subject } = outside;
    const fingerprint = digest(`${issuer} ${subject}`).replace(/[-_]/g, "").slice(0, 6).toLowerCase();
    const offered = [outside.username, outside.email, subject].map((name) => usable(name, checkUsername));
    const wanted = offered.find(Boolean) ?? "user";
    const names = [wanted, `${wanted}-${fingerprint}`, `user-${randomText(9)}`];
    for (const username of names.filter((name) => !RESERVED_NAMES.includes(usernameKey(name)))) {
      const user = await insertUser(store, { username, issuer, subject, ...profileOf(outside) });
      if (!user) continue;
      await audit(user, "user.create", undefined, { username: user.username, issuer, subject });
      return user;
    }
    throw new Error("No username is free for a user of an outside system.");
  }

  /** An access token often names less than a later sign-in does. What an administrator has typed is kept. */
  async function fillProfile(known: typeof users.$inferSelect, outside: OutsideUser): Promise<void> {
    const offered = profileOf(outside);
    const filled = { name: known.name || offered.name, email: known.email || offered.email };
    if (filled.name === known.name && filled.email === known.email) return;
    await store.db.update(users).set(filled).where(eq(users.id, known.id));
  }

  async function isLatest(userId: string, issuedAt: Date): Promise<boolean> {
    const kept = await store.db
      .insert(providerClaims)
      .values({ userId, issuedAt })
      .onConflictDoUpdate({
        target: providerClaims.userId,
        set: { issuedAt },
        setWhere: lte(providerClaims.issuedAt, issuedAt),
      })
      .returning();
    return kept.length > 0;
  }

  async function setClaimedRoles(user: Admitted, names: readonly string[]): Promise<void> {
    const { db } = store;
    const role = { id: roles.id, name: roles.name };
    const claimed = await db
      .select(role)
      .from(roles)
      .where(inArray(roles.name, names.filter(isStorable)));
    const rows = await db
      .select({ ...role, source: userRoles.source, expiresAt: userRoles.expiresAt })
      .from(userRoles)
      .innerJoin(roles, eq(roles.id, userRoles.roleId))
      .where(eq(userRoles.userId, user.id));
    const held = rows.filter(({ expiresAt }) => expiresAt === null || expiresAt.getTime() > clock());

    const gained = claimed.filter(({ id }) => !held.some((grant) => grant.id === id));
    let lost = held.filter(({ name, source }) => source === "provider" && !names.includes(name));
    if (lost.some(({ name }) => name === ADMIN_ROLE) && !(await hasAdministrator(store, user.id))) {
      log.warn("The last administrator keeps that role, though their provider no longer gives it", {
        username: user.username,
      });
      lost = lost.filter(({ name }) => name !== ADMIN_ROLE);
    }
    if (gained.length + lost.length === 0) return;

    // A gained role may still have the row of an expired grant.
    const replaced = [...lost, ...gained].map(({ id }) => id);
    await db.delete(userRoles).where(and(eq(userRoles.userId, user.id), inArray(userRoles.roleId, replaced)));
    for (const { id } of gained) await db.insert(userRoles).values({ userId: user.id, roleId: id, source: "provider" });
    await db
      .update(users)
      .set({ version: sql`${users.version} + 1` })
      .where(eq(users.id, user.id));
    const listed = (grants: { name: string }[]) => ({ roles: grants.map(({ name }) => name).sort() });
    await audit(
      user,
      "user.set-roles",
      listed(held),
      listed([...held.filter((grant) => !lost.includes(grant)), ...gained]),
    );
  }

  async function audit({ id, username }: Admitted, action: string, before: unknown, after: unknown): Promise<void> {
    await recordAudit(store, { actor: SYSTEM_ACTOR, action, targetType: "user", target: username, before, after });
    await directory.touch({ kind: "user", id });
  }

  return (outside) =>
    store.transaction(async (db) => {
      await lockAccess(store);
      const isThem = and(eq(users.issuer, outside.issuer), eq(users.subject, outside.subject));
      const [known] = await db.select().from(users).where(isThem);
      const user = known ?? (await create(outside));
      if (known) await fillProfile(known, outside);
      if (outside.roles && (!outside.issuedAt || (await isLatest(user.id, outside.issuedAt)))) {
        await setClaimedRoles(user, outside.roles);
      }
      return { id: user.id, disabled: known?.disabled ?? false };
    });
}

function profileOf({ name, email }: OutsideUser): { name: string; email: string } {
  return { name: usable(name), email: usable(email) };
}

/** Someone is not turned away for a name that cannot be stored; it is left out. */
function usable(text: unknown, check: (text: string) => string = (same) => same): string {
  try {
    return typeof text === "string" ? check(checkText("profile", text, MAX_PROFILE_LENGTH)) : "";
  } catch {
    return "";
  }
}
