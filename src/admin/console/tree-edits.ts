import type { Catalog } from "../../catalog/catalog";
import type { Category, Permission } from "../../catalog/tree";

/** One click on the tree. The key is a permission's or a category's; only the first has a colon. */
export type TreeEdit = readonly ["grant" | "revoke", string];

/** The keys that a role would store after these clicks. Keys that the catalog lacks stay until they are revoked. */
export function applyEdits(catalog: Catalog, stored: readonly string[], edits: readonly TreeEdit[]): string[] {
  const held = new Set(stored.flatMap((key) => catalog.find(key)?.key ?? []));
  const unknown = new Set(stored.filter((key) => !catalog.find(key)));
  for (const [verb, key] of edits) {
    const targets = rowsAt(catalog, key);
    if (verb === "grant") grant(catalog, held, targets);
    else if (targets.length > 0) revoke(catalog, held, new Set(targets));
    else unknown.delete(key);
  }
  return [...held, ...unknown];
}

export function permissionsUnder(category: Category): Permission[] {
  return [...category.permissions, ...category.children.flatMap(permissionsUnder)];
}

export function childScopes(permission: Permission): Permission[] {
  return permission.grants.flatMap((step) => (step.via === "parent-scope" ? step.permission : []));
}

export function withChildScopes(permission: Permission): Permission[] {
  return [permission, ...childScopes(permission).flatMap(withChildScopes)];
}

/** The permissions of a row and of all the rows below it. */
function rowsAt(catalog: Catalog, key: string): Permission[] {
  const category = catalog.categories.get(key);
  if (category) return permissionsUnder(category);
  const permission = catalog.find(key);
  return permission ? withChildScopes(permission) : [];
}

/** Stores only the topmost targets, which stand for the rest. */
function grant(catalog: Catalog, held: Set<string>, targets: readonly Permission[]): void {
  const implied = new Set(targets.flatMap(({ grants }) => grants.map((step) => step.permission)));
  for (const { key } of targets) held.delete(key);
  const already = catalog.expand(held);
  for (const target of targets) if (!implied.has(target) && !already.has(target.index)) held.add(target.key);
}

/** Grants only add, so a key that includes a target gives way to the rest of what it includes. */
function revoke(catalog: Catalog, held: Set<string>, targets: ReadonlySet<Permission>): void {
  const answers = new Map<Permission, boolean>();
  const includesTarget = (permission: Permission): boolean => {
    const answer =
      answers.get(permission) ??
      (targets.has(permission) || permission.grants.some((step) => includesTarget(step.permission)));
    answers.set(permission, answer);
    return answer;
  };
  const remainder = (permission: Permission): Permission[] => {
    if (targets.has(permission)) return [];
    return includesTarget(permission) ? permission.grants.flatMap((step) => remainder(step.permission)) : [permission];
  };
  const split = [...held].flatMap((key) => catalog.find(key) ?? []).filter(includesTarget);
  for (const { key } of split) held.delete(key);
  grant(catalog, held, split.flatMap(remainder));
}
