import { and, eq, lte } from "drizzle-orm";
import { lockAccess } from "../../store/lock-access";
import { checkText, checkUsername, isStorable } from "../../store/names";
import { users } from "../../store/schema/access";
import { providerClaims } from "../../store/schema/identity";
import { usernameKey } from "../../store/username-key";
import { auditUser } from "../audit-user";
import type { IdentityDeps } from "../deps";
import { digest, randomText } from "../digests";
import { FIRST_USERNAME } from "../first-administrator";
import { insertUser } from "../insert-user";
import type { OutsideIdentity } from "../options";
import { type HeldRoles, setClaimedRoles } from "./claimed-roles";

/** As OpenID Connect limits it. */
const MAX_SUBJECT_LENGTH = 255;
const MAX_PROFILE_LENGTH = 200;
/** They would pass for the first administrator, or for a stranger. */
const RESERVED_NAMES = [FIRST_USERNAME, "anonymous"];

export interface OutsideUser extends OutsideIdentity {
  readonly issuer: string;
  /** When the roles were claimed. Claims older than the latest seen change nothing. */
  readonly issuedAt?: Date;
}

/** Finds the user by issuer and subject alone, creates them on first sight, and brings their claimed roles up to date. */
export type AdmitOutsideUser = (
  user: OutsideUser,
) => Promise<{ id: string; disabled: boolean; held: HeldRoles | undefined }>;

export const isSubject = (value: unknown): value is string =>
  typeof value === "string" && value !== "" && value.length <= MAX_SUBJECT_LENGTH && isStorable(value);

export function createOutsideUsers(deps: IdentityDeps): AdmitOutsideUser {
  const { store, directory } = deps;

  async function create(outside: OutsideUser): Promise<{ id: string; username: string }> {
    const { issuer, subject } = outside;
    const fingerprint = digest(`${issuer} ${subject}`).replace(/[-_]/g, "").slice(0, 6).toLowerCase();
    const offered = [outside.username, outside.email, subject].map((name) => usable(name, checkUsername));
    const wanted = offered.find(Boolean) ?? "user";
    const names = [wanted, `${wanted}-${fingerprint}`, `user-${randomText(9)}`];
    for (const username of names.filter((name) => !RESERVED_NAMES.includes(usernameKey(name)))) {
      const user = await insertUser(store, { username, issuer, subject, ...profileOf(outside) });
      if (!user) continue;
      await auditUser(store, user, "user.create", { after: { username: user.username, issuer, subject } });
      await directory.touch({ kind: "user", id: user.id });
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

  return (outside) =>
    store.transaction(async (db) => {
      await lockAccess(store);
      const isThem = and(eq(users.issuer, outside.issuer), eq(users.subject, outside.subject));
      const [known] = await db.select().from(users).where(isThem);
      const user = known ?? (await create(outside));
      if (known) await fillProfile(known, outside);
      const { roles, issuedAt } = outside;
      const counts = roles && (!issuedAt || (await isLatest(user.id, issuedAt)));
      const held = counts ? await setClaimedRoles(deps, user, roles) : undefined;
      return { id: user.id, disabled: known?.disabled ?? false, held };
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
