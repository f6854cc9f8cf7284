import { ADMIN_ROLE } from "../catalog/built-in";
import type { Catalog } from "../catalog/catalog";
import type { GrantStep, Permission } from "../catalog/tree";

/** What someone was given, before inheritance and the hierarchies expand it. */
export interface Holdings {
  /** The roles held directly. */
  readonly roles: readonly string[];
  /** Permissions held without a role. */
  readonly permissions?: readonly string[];
  role(name: string): { readonly permissions: readonly string[]; readonly inherits: readonly string[] } | undefined;
}

/** One step on the way to a role or a permission: its name or key, and how the step before gives it. */
export interface GrantLink {
  readonly via: "role" | "inherited-role" | "granted" | GrantStep["via"];
  readonly name: string;
}

/** Each role that the holdings give, with the shortest way to it. */
export function roleChains(holdings: Holdings): Map<string, GrantLink[]> {
  const chains = new Map(holdings.roles.map((name): [string, GrantLink[]] => [name, [{ via: "role", name }]]));
  for (const [role, chain] of chains) {
    for (const name of holdings.role(role)?.inherits ?? []) {
      if (!chains.has(name)) chains.set(name, [...chain, { via: "inherited-role", name }]);
    }
  }
  return chains;
}

/** Each permission that the holdings give, with the way to it that takes the fewest steps through the catalog. */
export function grantChains(catalog: Catalog, holdings: Holdings): Map<string, GrantLink[]> {
  const chains = new Map<Permission, GrantLink[]>();
  const reach = (permission: Permission, before: readonly GrantLink[], via: GrantLink["via"]): void => {
    if (!chains.has(permission)) chains.set(permission, [...before, { via, name: permission.key }]);
  };
  const grant = (keys: Iterable<string>, before: readonly GrantLink[]): void => {
    for (const key of keys) {
      const permission = catalog.find(key);
      // A stored grant counts under its key or a former one, never under the looser spellings that people may type.
      if (permission?.key === key || permission?.formerKeys.includes(key)) reach(permission, before, "granted");
    }
  };
  grant(holdings.permissions ?? [], []);
  for (const [role, chain] of roleChains(holdings)) {
    grant(role === ADMIN_ROLE ? catalog.indexes.keys() : (holdings.role(role)?.permissions ?? []), chain);
  }
  for (const [permission, chain] of chains) {
    const categoriesFirst = permission.grants.toSorted(
      (a, b) => Number(b.via === "parent-category") - Number(a.via === "parent-category"),
    );
    for (const step of categoriesFirst) reach(step.permission, chain, step.via);
  }
  return new Map(chains.entries().map(([{ key }, chain]) => [key, chain]));
}

const WORDING: Record<GrantLink["via"], (name: string) => string> = {
  role: (name) => `role ${name}`,
  "inherited-role": (name) => `inherits role ${name}`,
  granted: (name) => name,
  "parent-category": (name) => `${name} (child category)`,
  "parent-scope": (name) => `${name} (child scope)`,
  "implied-scope": (name) => `${name} (implied)`,
};

/** `role foreman → inherits role reader → note:read → note:list (child scope)` */
export function describeChain(chain: readonly GrantLink[]): string {
  return chain.map(({ via, name }) => WORDING[via](name)).join(" → ");
}
