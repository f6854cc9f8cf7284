import { describeChain, type GrantLink, grantChains } from "../../analysis/grant-chain";
import { reachOf } from "../../analysis/reach";
import type { Permission } from "../../catalog/tree";
import type { Endpoint } from "../../policy/endpoint";
import { Problem } from "../../support/problem";
import type { ServiceDeps } from "../admin-deps";
import { matcherFor, type Page, type PageQuery, pageOf, type SearchQuery } from "../paging";
import { roleNames } from "../users/user";
import { requireUser } from "../users/user-rows";
import { holdingsOf } from "./holdings-of";

export type EndpointName = Pick<Endpoint, "transport" | "method" | "path">;

export const nameOf = ({ transport, method, path }: EndpointName): EndpointName => ({ transport, method, path });

export interface PermissionEntry {
  readonly key: string;
  readonly label: string;
  readonly description: string;
  readonly category: string;
  readonly categoryLabel: string;
  readonly parentCategory: string | undefined;
  readonly parentScope: string | undefined;
}

export interface EffectivePermission extends PermissionEntry {
  /** From the role that is held down to the permission. */
  readonly chain: readonly GrantLink[];
  readonly why: string;
}

function describePermission({ key, label, description, category, parentScope }: Permission): PermissionEntry {
  const place = { category: category.key, categoryLabel: category.label, parentCategory: category.parent?.key };
  return { key, label, description, ...place, parentScope };
}

export function createPermissionService(deps: ServiceDeps) {
  const { catalog, directory, decider } = deps;

  function search(query: SearchQuery): Permission[] {
    const matches = matcherFor(query.search);
    return catalog.permissions.filter(({ key, label, category }) => matches(key, label, category.label));
  }

  function effective(roles: readonly string[], query: SearchQuery): Page<EffectivePermission> {
    const chains = grantChains(catalog, holdingsOf(deps, roles));
    const held = search(query).filter(({ key }) => chains.has(key));
    const { items, total } = pageOf(held, query);
    const explained = items.map((permission) => {
      const chain = chains.get(permission.key) ?? [];
      return { ...describePermission(permission), chain, why: describeChain(chain) };
    });
    return { items: explained, total };
  }

  return {
    /** The catalog, in its own order. */
    list(query: SearchQuery = {}): Page<PermissionEntry> {
      const { items, total } = pageOf(search(query), query);
      return { items: items.map(describePermission), total };
    },

    /** The endpoints and channels that a permission opens, through the hierarchy too. */
    opens(spelling: string, query: PageQuery = {}): Page<EndpointName> {
      const permission = catalog.find(spelling);
      if (!permission) throw new Problem(404, "unknown-permission", `The catalog has no permission "${spelling}".`);
      return pageOf(reachOf(decider.policy, deps.sealed().endpoints).openedBy(permission.key).map(nameOf), query);
    },

    ofUser: async (username: string, query: SearchQuery = {}): Promise<Page<EffectivePermission>> =>
      effective(roleNames(await requireUser(deps, username)), query),

    ofRole(name: string, query: SearchQuery = {}): Page<EffectivePermission> {
      if (!directory.role(name)) throw new Problem(404, "role-not-found", `There is no role "${name}".`);
      return effective([name], query);
    },

    /** Roles that store permissions which the catalog no longer has. */
    unknown(): { role: string; permissions: string[] }[] {
      return [...directory.roles()]
        .map(({ name, permissions }) => ({ role: name, permissions: permissions.filter((key) => !catalog.find(key)) }))
        .filter(({ permissions }) => permissions.length > 0);
    },
  };
}
