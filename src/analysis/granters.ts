import type { Catalog } from "../catalog/catalog";

/** A permission and all that grant it, the nearest first. */
export type Granters = (permission: string) => readonly string[];

const cache = new WeakMap<Catalog, Granters>();

export function grantersIn(catalog: Catalog): Granters {
  const granters =
    cache.get(catalog) ??
    invertGrants(catalog.permissions.map(({ key, grants }) => [key, grants.map(({ permission }) => permission.key)]));
  cache.set(catalog, granters);
  return granters;
}

/** `steps` pairs each permission with those that it grants in one step. */
export function invertGrants(steps: readonly (readonly [string, readonly string[]])[]): Granters {
  const edges = steps.flatMap(([granter, granted]) => granted.map((key) => ({ granter, key })));
  const above = Map.groupBy(edges, ({ key }) => key);
  return (permission) => {
    const found = new Set([permission]);
    for (const key of found) for (const { granter } of above.get(key) ?? []) found.add(granter);
    return [...found];
  };
}
