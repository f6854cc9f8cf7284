import { checkText, checkUsername, invalidField } from "../../store/names";
import { checkExpiry, type Expiry } from "../expiry";
import { asRoleName } from "../roles/role-rows";

const MAX_NAME_LENGTH = 200;
const MAX_EMAIL_LENGTH = 254;

/** A role that someone holds directly. */
export interface RoleGrant {
  readonly role: string;
  readonly expiresAt: Date | null;
  /** A role that a provider's claim gave goes when the claim does. */
  readonly source: "local" | "provider";
}

/** A role to give. A name alone keeps the expiry that the user's grant has; a new grant then has none. */
export type RoleInput = string | { readonly role: string; readonly expiresAt?: Expiry | undefined };

/** A user to create. Without a password, they cannot sign in until one is set. */
export interface NewUser {
  readonly username: string;
  readonly password?: string | undefined;
  readonly name?: string | undefined;
  readonly email?: string | undefined;
  readonly roles?: readonly RoleInput[] | undefined;
}

/** A stored user, or an API key. */
export interface User {
  readonly id: string;
  readonly kind: "user" | "key";
  readonly username: string;
  readonly name: string;
  readonly email: string;
  readonly disabled: boolean;
  readonly hasPassword: boolean;
  /** The outside provider that they sign in through. */
  readonly issuer: string | null;
  /** The names of the roles that they hold directly. */
  readonly roles: readonly string[];
  /** The same roles, each with its expiry. */
  readonly grants: readonly RoleGrant[];
  /** Grows with each change of their profile, state or roles. */
  readonly version: number;
  readonly createdAt: Date;
}

export interface UserRow extends Omit<User, "roles" | "grants"> {
  readonly roles: readonly RoleGrant[];
}

export const roleNames = ({ roles }: Pick<UserRow, "roles">): string[] => roles.map(({ role }) => role);

export const describeUser = (user: UserRow): User => ({ ...user, roles: roleNames(user), grants: user.roles });

export const checkFullName = (name: string): string => checkText("name", name, MAX_NAME_LENGTH);

export function checkEmail(given: string): string {
  const email = checkText("email", given, MAX_EMAIL_LENGTH);
  if (email === "" || /^[^\s@]+@[^\s@]+$/.test(email)) return email;
  throw invalidField("email", `"${email}" is not an address`);
}

export function toUserRow({ username, password, name = "", email = "", roles = [] }: NewUser, now: number): UserRow {
  return {
    id: crypto.randomUUID(),
    kind: "user",
    username: checkUsername(username),
    name: checkFullName(name),
    email: checkEmail(email),
    disabled: false,
    hasPassword: password !== undefined,
    issuer: null,
    roles: toGrants(roles, [], now),
    version: 1,
    createdAt: new Date(now),
  };
}

export function toGrants(given: readonly RoleInput[], held: readonly RoleGrant[], now: number): RoleGrant[] {
  const heldByName = new Map(held.map((grant) => [grant.role, grant]));
  const grants = new Map<string, RoleGrant>();
  for (const input of given) {
    const role = asRoleName(typeof input === "string" ? input : input.role);
    const kept = heldByName.get(role);
    const asked = typeof input === "string" ? undefined : input.expiresAt;
    const expiresAt = asked === undefined ? (kept?.expiresAt ?? null) : checkExpiry(asked, now);
    const isKept = kept && kept.expiresAt?.getTime() === expiresAt?.getTime();
    if (grants.has(role) && grants.get(role)?.expiresAt?.getTime() !== expiresAt?.getTime())
      throw invalidField("roles", `name "${role}" twice, with different expiries`);
    grants.set(role, isKept ? kept : { role, expiresAt, source: "local" });
  }
  return [...grants.values()].sort(byRoleName);
}

export const byRoleName = (one: RoleGrant, other: RoleGrant): number => (one.role < other.role ? -1 : 1);

/** What the audit log keeps of a user, and what tells a real change from none. */
export function userContent({ username, name, email, disabled, roles }: UserRow) {
  const expiring = roles.flatMap(({ role, expiresAt }) =>
    expiresAt ? [[role, expiresAt.toISOString()] as const] : [],
  );
  return { username, name, email, disabled, roles: roleNames({ roles }), expiries: Object.fromEntries(expiring) };
}
