import { asc, getTableName, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { Catalog } from "../catalog/catalog";
import { isStorable } from "../store/names";
import type { Store } from "../store/store";
import { SetupError } from "../support/setup-error";
import { canonicalId, hasId } from "./ids";
import { containsText, describeColumn, idColumnOf, isAmong, keyOf, tableOf, targetOf } from "./tables";

export interface AssignableOptions {
  /** The column that names a record to an administrator. Whoever may assign users sees it. Default: the id. */
  readonly label?: PgColumn;
  /** Foreign keys by category. An assignment to the record that one points at counts as one to this record. */
  readonly through?: Readonly<Record<string, PgColumn>>;
}

export interface Assignable {
  readonly category: string;
  readonly table: PgTable;
  readonly id: PgColumn;
  readonly label: PgColumn;
  readonly through: readonly { readonly parent: Assignable; readonly column: PgColumn; readonly key: string }[];
}

export interface LabelledRecord {
  readonly id: string;
  readonly label: string;
}

/** The categories whose records are rows of a known table. */
export class Assignables {
  readonly #declared = new Map<string, Assignable>();
  readonly #implied = new Set<string>();

  constructor(
    private readonly catalog: Catalog,
    private readonly store: Store,
  ) {}

  declare(category: string, table: PgTable, { label, through = {} }: AssignableOptions = {}): void {
    const refuse = (why: string): SetupError =>
      new SetupError("invalid-assignable", `gate.assignable("${category}") is refused: ${why}.`);
    if (!this.catalog.categories.has(category)) throw refuse("the catalog has no such category");
    if (this.has(category) && !this.#implied.has(category)) throw refuse("it is declared twice");
    const foreign = [label, ...Object.values(through)].find((column) => column && tableOf(column) !== table);
    if (foreign) throw refuse(`${describeColumn(foreign)} is not a column of ${getTableName(table)}`);

    // A parent is declared before its children, which rules out a cycle.
    const parents = Object.entries(through).map(([name, column]) => {
      const parent = this.get(name);
      if (!parent || this.#implied.has(name)) throw refuse(`it is checked through "${name}", so declare that first`);
      if (targetOf(column) !== parent.table) throw refuse(`${describeColumn(column)} does not reference "${name}"`);
      return { parent, column, key: keyOf(column) };
    });
    const id = idColumnOf(table);
    this.#declared.set(category, { category, table, id, label: label ?? id, through: parents });
    this.#implied.delete(category);
  }

  /** Stands in until the category is declared, so that a deleted record never leaves its assignments behind. */
  imply(category: string, table: PgTable): void {
    if (this.has(category)) return;
    this.declare(category, table);
    this.#implied.add(category);
  }

  get(category: string): Assignable | undefined {
    return this.#declared.get(category);
  }

  has(category: string): boolean {
    return this.#declared.has(category);
  }

  all(): Assignable[] {
    return [...this.#declared.values()];
  }

  categories(): string[] {
    return [...this.#declared.keys()];
  }

  /** The category, and every other whose assignments count for it. */
  lineage(category: string): string[] {
    const above = this.get(category)?.through.flatMap(({ parent }) => this.lineage(parent.category)) ?? [];
    return [...new Set([category, ...above])];
  }

  /** Records whose label holds the text, or whose id it is, by label. */
  async search(category: string, text: string, limit = 20): Promise<LabelledRecord[]> {
    const assignable = this.get(category);
    if (!assignable || !isStorable(text)) return [];
    const id = canonicalId(assignable.id, text.trim());
    const named = containsText(assignable.label, text.trim());
    return this.#select(assignable, id === undefined ? named : sql`(${named} or ${hasId(assignable.id, id)})`)
      .orderBy(asc(assignable.label), asc(assignable.id))
      .limit(limit);
  }

  /** The label of each of these records that exists. */
  async labels(category: string, ids: readonly string[]): Promise<Map<string, string>> {
    const assignable = this.get(category);
    if (!assignable || ids.length === 0) return new Map();
    const wellFormed = ids.flatMap((id) => canonicalId(assignable.id, id) ?? []);
    const found = await this.#select(assignable, isAmong(assignable.id, wellFormed));
    return new Map(found.map(({ id, label }) => [id, label]));
  }

  /** The record with its id as assignments spell it. Inside a transaction, it cannot be deleted until that ends. */
  async find(category: string, id: string): Promise<LabelledRecord | undefined> {
    const assignable = this.get(category);
    const canonical = assignable && canonicalId(assignable.id, id);
    if (!assignable || canonical === undefined) return undefined;
    const [found] = await this.#select(assignable, hasId(assignable.id, canonical)).for("key share");
    return found;
  }

  #select({ table, id, label }: Assignable, where: SQL) {
    return this.store.db
      .select({ id: sql<string>`${id}::text`.as("record_id"), label: sql<string>`coalesce(${label}::text, '')` })
      .from(table)
      .where(where);
  }
}
