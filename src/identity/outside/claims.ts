import type { OidcOptions } from "../options";
import type { OutsideUser } from "./outside-users";
import type { ProviderClaims } from "./provider";

/** Reads who a provider's verified claims describe. */
export function userFromClaims({ issuer, roles }: OidcOptions, claims: ProviderClaims): OutsideUser {
  const text = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
  return {
    issuer,
    subject: claims.sub,
    username: text(claims.preferred_username),
    name: text(claims.name),
    email: text(claims.email),
    issuedAt: new Date(claims.iat * 1000),
    roles: roles ? mappedRoles(claimAt(claims, roles.claim), roles.map) : [],
  };
}

/** A claim of exactly this name, which may be a URL, or else one down a dotted path such as `realm_access.roles`. */
function claimAt(claims: object, name: string): unknown {
  const own = (parent: unknown, key: string): unknown =>
    typeof parent === "object" && parent !== null && Object.hasOwn(parent, key) ? Reflect.get(parent, key) : undefined;
  return own(claims, name) ?? name.split(".").reduce<unknown>(own, claims);
}

/** A single text is one value. It is not split at spaces, or a group named "not admins" would count as "admins". */
function mappedRoles(claim: unknown, map: Readonly<Record<string, string | readonly string[]>>): string[] {
  return [claim]
    .flat()
    .flatMap((value) => (typeof value === "string" && Object.hasOwn(map, value) ? (map[value] ?? []) : []));
}
