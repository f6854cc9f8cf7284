import { ADMIN_ROLE } from "../../catalog/built-in";
import type { Catalog } from "../../catalog/catalog";
import type { Grants } from "../../catalog/grants";
import type { DirectoryRole } from "../directory";
import type { RoleRow } from "./rows";

/** What some roles amount to, inheritance included. */
export interface Holdings {
  readonly names: ReadonlySet<string>;
  readonly grants: Grants;
}

/**
 * All roles at one moment. An edit makes a new graph, and nothing is expanded until it is asked for, so an edit costs
 * the same however many users hold the role. The id of a deleted role may linger in others; it names nothing.
 */
export class RoleGraph {
  readonly #rows: ReadonlyMap<string, RoleRow>;
  readonly #holdings = new Map<string, Holdings>();
  #byName: Map<string, DirectoryRole> | undefined;

  constructor(
    private readonly catalog: Catalog,
    rows: Iterable<RoleRow>,
  ) {
    const byId = new Map<string, RoleRow>();
    for (const row of rows) byId.set(row.id, row);
    this.#rows = byId;
  }

  /** A graph in which the roles with `ids` are replaced by `rows`. One that has no row is deleted. */
  with(ids: ReadonlySet<string>, rows: readonly RoleRow[]): RoleGraph {
    return new RoleGraph(this.catalog, [...this.#rows.values().filter(({ id }) => !ids.has(id)), ...rows]);
  }

  get byName(): ReadonlyMap<string, DirectoryRole> {
    this.#byName ??= new Map(this.#rows.values().map((row) => [row.name, new Role(this, row)]));
    return this.#byName;
  }

  row(id: string): RoleRow | undefined {
    return this.#rows.get(id);
  }

  namesOf(ids: readonly string[]): string[] {
    return ids.flatMap((id) => this.#rows.get(id)?.name ?? []).sort();
  }

  holdingsOf(ids: readonly string[]): Holdings {
    const [only] = ids;
    if (only === undefined || ids.length > 1) return this.#expand(ids);
    let holdings = this.#holdings.get(only);
    if (!holdings) {
      holdings = this.#expand(ids);
      this.#holdings.set(only, holdings);
    }
    return holdings;
  }

  inheritsAny(ids: ReadonlySet<string>): boolean {
    return this.#rows.values().some(({ inheritIds }) => inheritIds.some((id) => ids.has(id)));
  }

  /** The given roles and all that inherit them. */
  withHeirs(ids: Iterable<string>): Set<string> {
    const heirs = new Map<string, string[]>();
    for (const { id, inheritIds } of this.#rows.values()) {
      for (const inherited of inheritIds) heirs.get(inherited)?.push(id) ?? heirs.set(inherited, [id]);
    }
    return closure(ids, (id) => heirs.get(id));
  }

  #expand(ids: readonly string[]): Holdings {
    const reached = closure(ids, (id) => this.#rows.get(id)?.inheritIds);
    const rows = [...reached].flatMap((id) => this.#rows.get(id) ?? []);
    const names = new Set(rows.map(({ name }) => name));
    const { everything, expand } = this.catalog;
    return { names, grants: names.has(ADMIN_ROLE) ? everything : expand(rows.flatMap((row) => row.permissions)) };
  }
}

/** A Set's loop also visits what is added during it, and visits nothing twice, so a cycle does no harm. */
function closure(from: Iterable<string>, next: (id: string) => readonly string[] | undefined): Set<string> {
  const reached = new Set(from);
  for (const id of reached) for (const other of next(id) ?? []) reached.add(other);
  return reached;
}

class Role implements DirectoryRole {
  readonly id: string;
  readonly name: string;
  readonly permissions: readonly string[];
  readonly inherits: readonly string[];
  readonly #graph: RoleGraph;

  constructor(graph: RoleGraph, row: RoleRow) {
    this.id = row.id;
    this.name = row.name;
    this.permissions = row.permissions;
    this.inherits = graph.namesOf(row.inheritIds);
    this.#graph = graph;
  }

  get names(): ReadonlySet<string> {
    return this.#graph.holdingsOf([this.id]).names;
  }

  get grants(): Grants {
    return this.#graph.holdingsOf([this.id]).grants;
  }
}
