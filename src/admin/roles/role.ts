import { ADMIN_ROLE } from "../../catalog/built-in";
import type { Catalog } from "../../catalog/catalog";
import { checkRoleName, checkText } from "../../store/names";
import { Problem } from "../../support/problem";
import { asRoleName, type RoleRow } from "./role-rows";

export const MAX_DESCRIPTION_LENGTH = 1000;

/** A role as it is written in code, in a role file and in a request. */
export interface RoleDefinition<P extends string = string> {
  readonly name: string;
  readonly description?: string | undefined;
  readonly permissions: readonly P[];
  /** The names of roles whose permissions it holds too. */
  readonly inherits?: readonly string[] | undefined;
}

/** A stored role. */
export interface Role {
  readonly name: string;
  readonly description: string;
  /** As they were granted, not expanded. A renamed permission shows under its current key. */
  readonly permissions: readonly string[];
  /** Those of `permissions` that the catalog no longer has. They grant nothing. */
  readonly unknownPermissions: readonly string[];
  readonly inherits: readonly string[];
  /** Grows with each change. A save names the version that it started from. */
  readonly version: number;
  /** True for `admin`, which holds everything and cannot be changed. */
  readonly builtIn: boolean;
}

const sortedSet = (items: Iterable<string>): string[] => [...new Set(items)].sort();

export const currentKeys = (catalog: Catalog, stored: readonly string[]): string[] =>
  sortedSet(stored.map((key) => catalog.find(key)?.key ?? key));

export function describeRole(catalog: Catalog, { name, description, inherits, version, ...row }: RoleRow): Role {
  const builtIn = name === ADMIN_ROLE;
  const permissions = builtIn ? sortedSet(catalog.indexes.keys()) : currentKeys(catalog, row.permissions);
  const unknownPermissions = permissions.filter((key) => !catalog.indexes.has(key));
  return { name, description, permissions, unknownPermissions, inherits, version, builtIn };
}

/**
 * The row that a definition asks for. What it leaves out stays as it is in `before`, and so do stored permissions
 * that the catalog lacks, unless `dropUnknown` is set: a later release, or another instance's, may have them.
 */
export function toRoleRow(
  catalog: Catalog,
  given: RoleDefinition & { readonly dropUnknown?: boolean | undefined },
  before?: RoleRow,
): RoleRow {
  const storedUnknown = new Set(before?.permissions.filter((key) => !catalog.find(key)));
  const wrong = given.permissions.filter((key) => !catalog.find(key) && !storedUnknown.has(key));
  if (wrong.length > 0) {
    throw new Problem(422, "unknown-permission", `The catalog has no permission "${wrong[0]}".`, {
      permissions: wrong.slice(0, 100),
    });
  }
  return {
    id: before?.id ?? crypto.randomUUID(),
    name: checkRoleName(given.name),
    description: checkText("description", given.description ?? before?.description ?? "", MAX_DESCRIPTION_LENGTH),
    permissions: currentKeys(catalog, [...given.permissions, ...(given.dropUnknown ? [] : storedUnknown)]),
    inherits: sortedSet((given.inherits ?? before?.inherits ?? []).map(asRoleName)),
    version: (before?.version ?? 0) + 1,
  };
}

/** What the audit log keeps of a role, and what tells a real change from none. */
export function roleContent(catalog: Catalog, { name, description, permissions, inherits }: RoleRow) {
  return { name, description, permissions: currentKeys(catalog, permissions), inherits: sortedSet(inherits) };
}
