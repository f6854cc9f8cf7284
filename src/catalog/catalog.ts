import { type Dictionary, dictionary } from "../support/dictionary";
import { SetupError } from "../support/setup-error";
import type { BuiltInPermission } from "./built-in";
import type { CatalogDefinition, PermissionsIn } from "./definition";
import { Grants } from "./grants";
import { buildTree, type Category, type Permission } from "./tree";

/** The check that the caller holds one permission. */
export interface Can<P extends string = string> {
  readonly kind: "can";
  readonly permission: P;
}

/** Every permission of an application. `P` is the union of their keys. */
export interface Catalog<P extends string = string> {
  /** Requires a permission. One that the catalog lacks does not compile. */
  can<Named extends P>(permission: Named): Can<Named>;
  /** @internal The top-level categories, in the order of definition; Portcullis's own come last. */
  readonly roots: readonly Category[];
  /** @internal */
  readonly categories: ReadonlyMap<string, Category>;
  /** In the order of their indexes. */
  readonly permissions: readonly Permission[];
  /** @internal The index of each current key. */
  readonly indexes: ReadonlyMap<string, number>;
  /** @internal The same, in the form that a check reads quickest. */
  readonly indexOf: Readonly<Dictionary<number>>;
  /** @internal Reads a permission as people write it: its key, a former key, or `PRIMARY_JOURNAL_LIST`. */
  find(spelling: string): Permission | undefined;
  /** @internal All that the given keys, current or former, grant. A key that the catalog lacks grants nothing. */
  expand(keys: Iterable<string>): Grants;
  /** @internal */
  keysOf(grants: Grants): P[];
  /** @internal */
  readonly nothing: Grants;
  /** @internal */
  readonly everything: Grants;
}

/** The union of a catalog's permission keys. */
export type PermissionOf<C> = C extends Catalog<infer P> ? P : never;

/** Declares the categories and scopes of an application. A cycle or a duplicate key throws here. */
export function defineCatalog<const D extends CatalogDefinition>(
  definition: D,
): Catalog<PermissionsIn<D> | BuiltInPermission>;
export function defineCatalog(definition: CatalogDefinition): Catalog {
  const { roots, categories, permissions } = buildTree(definition);
  const indexes = new Map(permissions.map(({ key, index }) => [key, index]));
  const byKey = indexByAnyKey(permissions);
  const byConstant = Map.groupBy(permissions, ({ key }) => key.toUpperCase().replace(/[^A-Z0-9]/g, "_"));

  function expand(keys: Iterable<string>): Grants {
    const grants = new Grants(new Int32Array(Math.ceil(permissions.length / 32)));
    const pending = Array.from(keys, (key) => byKey.get(key));
    while (pending.length > 0) {
      const permission = pending.pop();
      if (!permission || grants.has(permission.index)) continue;
      const at = permission.index >>> 5;
      grants.words[at] = (grants.words[at] ?? 0) | (1 << permission.index);
      for (const step of permission.grants) pending.push(step.permission);
    }
    return grants;
  }

  return {
    roots,
    categories,
    permissions,
    indexes,
    indexOf: dictionary(indexes),
    expand,
    nothing: expand([]),
    everything: expand(indexes.keys()),
    keysOf: (grants) => grants.indexes().flatMap((index) => permissions[index]?.key ?? []),
    can(permission) {
      if (indexes.has(permission)) return { kind: "can", permission };
      throw new SetupError("unknown-permission", `The catalog has no permission "${permission}".`);
    },
    find(spelling) {
      // `a-b:c` and `a:b-c` share one constant spelling, which then names neither.
      const sameConstant = byConstant.get(spelling.trim());
      return byKey.get(spelling.trim()) ?? (sameConstant?.length === 1 ? sameConstant[0] : undefined);
    },
  };
}

function indexByAnyKey(permissions: readonly Permission[]): Map<string, Permission> {
  const byKey = new Map(permissions.map((permission) => [permission.key, permission]));
  for (const permission of permissions) {
    for (const former of permission.formerKeys) {
      const owner = byKey.get(former);
      if (owner) {
        throw new SetupError(
          "invalid-catalog",
          `"${permission.key}" names "${former}" as a former key, but that key belongs to "${owner.key}".`,
        );
      }
      byKey.set(former, permission);
    }
  }
  return byKey;
}
