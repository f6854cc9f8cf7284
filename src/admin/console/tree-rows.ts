import type { TreeRow, TreeRows } from "../../../views/roles/permission-tree";
import type { Catalog } from "../../catalog/catalog";
import type { Grants } from "../../catalog/grants";
import type { Category, Permission } from "../../catalog/tree";
import { childScopes, permissionsUnder, withChildScopes } from "./tree-edits";

export interface TreeSubject {
  /** The keys of the saved role. Their categories start open. */
  readonly saved: readonly string[];
  /** The keys after the edits so far. */
  readonly permissions: readonly string[];
  readonly inherited: readonly { readonly name: string; readonly grants: Grants }[];
  opens(permission: string, isOpen: boolean): NonNullable<TreeRow["opens"]>;
}

export interface TreeLook {
  readonly search: string;
  readonly onlyGranted: boolean;
  /** Rows that were opened or closed by hand. */
  readonly flipped: ReadonlySet<string>;
  readonly limit: number;
}

export const FIRST_LOOK: TreeLook = { search: "", onlyGranted: false, flipped: new Set(), limit: 150 };

type Node = Category | Permission;

const isPermission = (node: Node): node is Permission => "scope" in node;
const heldUnder = (node: Node): Permission[] => (isPermission(node) ? withChildScopes(node) : permissionsUnder(node));

function childrenOf(node: Node): Node[] {
  if (isPermission(node)) return childScopes(node);
  return [...node.permissions.filter(({ parentScope }) => parentScope === undefined), ...node.children];
}

/** The rows of the catalog that are in view, top to bottom. Only these are rendered, however large the catalog. */
export function treeRows(catalog: Catalog, subject: TreeSubject, look: TreeLook): TreeRows {
  const sources = sourcesOf(catalog, subject.permissions);
  const inherited = subject.inherited.reduce((all, { grants }) => all.union(grants), catalog.nothing);
  const isHeld = (permission: Permission): boolean => sources.has(permission) || inherited.has(permission.index);
  const saved = new Set(subject.saved);
  const words = look.search.toLowerCase().split(/\s+/).filter(Boolean).slice(0, 8);
  const isFiltered = words.length > 0 || look.onlyGranted;

  function matches(permission: Permission): boolean {
    if (look.onlyGranted && !isHeld(permission)) return false;
    const text =
      `${permission.category.label} ${permission.key} ${permission.label} ${permission.description}`.toLowerCase();
    return words.every((word) => text.includes(word));
  }

  function stateOf(node: Node, under: readonly Permission[], held: number): Pick<TreeRow, "state" | "source"> {
    if (!isPermission(node)) {
      if (held === 0 || held < under.length) return { state: held === 0 ? "none" : "partial" };
      return { state: under.some((permission) => sources.has(permission)) ? "granted" : "inherited" };
    }
    const source = sources.get(node);
    if (source === node) return { state: "granted" };
    if (source) return { state: "included", source: source.category === node.category ? source.label : source.key };
    const roles = subject.inherited.filter(({ grants }) => grants.has(node.index)).map(({ name }) => name);
    if (roles.length > 0) return { state: "inherited", source: roles.join(", ") };
    return { state: held > 0 ? "partial" : "none" };
  }

  const rows: TreeRow[] = [];
  let hasMore = false;
  function walk(nodes: readonly Node[], level: number): void {
    const siblings = isFiltered ? nodes.filter((node) => heldUnder(node).some(matches)) : nodes;
    for (const [at, node] of siblings.entries()) {
      hasMore ||= rows.length >= look.limit;
      if (hasMore) return;
      const under = heldUnder(node);
      const held = under.filter(isHeld).length;
      const startsOpen = !isPermission(node) && (isFiltered || under.some(({ key }) => saved.has(key)));
      const isOpen = startsOpen !== look.flipped.has(node.key);
      const { key, label, description } = node;
      rows.push({
        ...{ key, label, description, level, isOpen, position: at + 1, siblings: siblings.length },
        ...stateOf(node, under, held),
        ...(isPermission(node) ? { opens: subject.opens(key, isOpen) } : { share: { held, of: under.length } }),
      });
      if (isOpen || isPermission(node)) walk(childrenOf(node), level + 1);
    }
  }
  walk(catalog.roots, 1);
  return { rows, hasMore, unknown: subject.permissions.filter((key) => !catalog.find(key)) };
}

/** For each permission that the keys grant, the key that it comes from. */
function sourcesOf(catalog: Catalog, keys: readonly string[]): Map<Permission, Permission> {
  const stored = keys.flatMap((key) => catalog.find(key) ?? []);
  const sources = new Map(stored.map((permission) => [permission, permission]));
  // A map's iterator also visits what is added meanwhile, which makes this a breadth-first search.
  for (const [permission, source] of sources)
    for (const step of permission.grants) if (!sources.has(step.permission)) sources.set(step.permission, source);
  return sources;
}
