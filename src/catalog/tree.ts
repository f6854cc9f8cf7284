import { SetupError } from "../support/setup-error";
import { builtInCategories } from "./built-in";
import type { CatalogDefinition, CategoryDefinition } from "./definition";

export interface Category {
  readonly key: string;
  readonly label: string;
  readonly description: string;
  readonly inherit: boolean;
  readonly parent: Category | undefined;
  readonly children: readonly Category[];
  readonly permissions: readonly Permission[];
}

export interface Permission {
  /** `category:scope` */
  readonly key: string;
  /** @internal Its bit in a set of grants. Never stored, as it moves when the catalog changes. */
  readonly index: number;
  /** @internal */
  readonly category: Category;
  /** @internal */
  readonly scope: string;
  /** @internal The key of the parent scope in the same category. */
  readonly parentScope: string | undefined;
  readonly label: string;
  readonly description: string;
  /** @internal */
  readonly formerKeys: readonly string[];
  /** @internal What holding this grants in one step. */
  readonly grants: readonly GrantStep[];
}

export interface GrantStep {
  readonly via: "parent-scope" | "implied-scope" | "parent-category";
  readonly permission: Permission;
}

export interface Tree {
  readonly roots: readonly Category[];
  readonly categories: ReadonlyMap<string, Category>;
  readonly permissions: readonly Permission[];
}

type OpenPermission = Permission & { grants: GrantStep[] };

const KEY = /^[A-Za-z0-9][\w.-]*$/;

const refuse = (message: string): SetupError => new SetupError("invalid-catalog", message);

/** Checks a definition and links both of its hierarchies. */
export function buildTree(definition: CatalogDefinition): Tree {
  const categories = new Map<string, Category>();
  const permissions: Permission[] = [];
  const enclosing = new Set<CategoryDefinition>();

  function add(
    key: string,
    given: CategoryDefinition,
    parent?: Category,
    above?: Map<string, OpenPermission>,
  ): Category {
    checkKey(key, "category");
    if (enclosing.has(given)) throw refuse(`The category "${key}" is its own ancestor. Remove the cycle.`);
    if (categories.has(key)) {
      const why = Object.hasOwn(builtInCategories, key)
        ? "Portcullis adds it to every catalog"
        : "keys are unique across the tree";
      throw refuse(`The category "${key}" is defined twice: ${why}. Give yours another key.`);
    }
    const children: Category[] = [];
    const own: Permission[] = [];
    const { label = humanize(key), description = "", inherit = true } = given;
    const category: Category = { key, label, description, inherit, parent, children, permissions: own };
    categories.set(key, category);

    const scopes = buildScopes(category, given, permissions.length);
    // A scope passes through a category that lacks it, so a category may exist only to group others.
    const nearest = new Map(inherit ? above : []);
    for (const [scope, permission] of scopes) {
      nearest.get(scope)?.grants.push({ via: "parent-category", permission });
      nearest.set(scope, permission);
      own.push(permission);
      permissions.push(permission);
    }
    enclosing.add(given);
    for (const [childKey, child] of Object.entries(given.children ?? {}))
      children.push(add(childKey, child, category, nearest));
    enclosing.delete(given);
    return category;
  }

  const roots = [...Object.entries(definition), ...Object.entries(builtInCategories)].map(([key, given]) =>
    add(key, given),
  );
  return { roots, categories, permissions };
}

function buildScopes(category: Category, given: CategoryDefinition, firstIndex: number): Map<string, OpenPermission> {
  const definitions = Object.entries(given.scopes ?? {});
  const scopes = new Map<string, OpenPermission>();
  for (const [scope, { label = humanize(scope), description = "", parent, formerly = [] }] of definitions) {
    checkKey(scope, `scope of "${category.key}"`);
    const key = `${category.key}:${scope}`;
    const spellings = [category.key, ...(given.formerly ?? [])].flatMap((area) =>
      [scope, ...formerly].map((name) => (name.includes(":") ? name : `${area}:${name}`)),
    );
    const formerKeys = [...new Set(spellings.slice(1))];
    const index = firstIndex + scopes.size;
    scopes.set(scope, { key, index, category, scope, parentScope: parent, label, description, formerKeys, grants: [] });
  }
  const named = (scope: string, by: string): OpenPermission => {
    const found = scopes.get(scope);
    if (found) return found;
    throw refuse(`"${category.key}:${by}" names the scope "${scope}", which "${category.key}" does not have.`);
  };
  for (const [scope, { parent, implies = [] }] of definitions) {
    const permission = named(scope, scope);
    if (parent !== undefined) named(parent, scope).grants.push({ via: "parent-scope", permission });
    for (const implied of implies) permission.grants.push({ via: "implied-scope", permission: named(implied, scope) });
  }
  refuseCycles(scopes.values());
  return scopes;
}

function refuseCycles(permissions: Iterable<Permission>): void {
  const cleared = new Set<Permission>();
  const visit = (permission: Permission, trail: readonly Permission[]): void => {
    if (cleared.has(permission)) return;
    if (trail.includes(permission)) {
      const cycle = [...trail.slice(trail.indexOf(permission)), permission].map(({ key }) => key);
      throw refuse(`These scopes grant each other in a cycle: ${cycle.join(" → ")}. Remove one parent or implies.`);
    }
    for (const step of permission.grants) visit(step.permission, [...trail, permission]);
    cleared.add(permission);
  };
  for (const permission of permissions) visit(permission, []);
}

function checkKey(key: string, what: string): void {
  if (!KEY.test(key))
    throw refuse(`${JSON.stringify(key)} cannot be the key of a ${what}. Use letters, digits, "-", "_" and ".".`);
}

function humanize(key: string): string {
  return key.charAt(0).toUpperCase() + key.slice(1).replace(/[-_]/g, " ");
}
