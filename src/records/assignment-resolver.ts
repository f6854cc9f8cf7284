import type { PgTable } from "drizzle-orm/pg-core";
import type { AssignmentLookup } from "../policy/evaluate";
import type { Principal } from "../policy/principal";
import type { Store } from "../store/store";
import { type Awaitable, andThen } from "../support/awaitable";
import type { Assignable, Assignables } from "./assignables";
import { canonicalId } from "./ids";
import { isAmong, type Row } from "./tables";

/** Answers whether someone is assigned to a record, directly or through the records above it. */
export class AssignmentResolver {
  constructor(
    private readonly assignables: Assignables,
    private readonly store: Store,
  ) {}

  readonly isAssigned: AssignmentLookup = (principal, category, recordId) => {
    const id = this.canonical(category, recordId);
    // The database might still read such a spelling as some record's id, and `not(assigned)` must not grant that.
    if (id === undefined) throw new Error(`The id of the ${category} is malformed.`);
    return andThen(this.among(principal, category, [id]), (found) => found.has(id));
  };

  /** An id as assignments spell it, or `undefined` if no record of the category can have it. */
  canonical(category: string, id: string): string | undefined {
    const assignable = this.assignables.get(category);
    return assignable ? canonicalId(assignable.id, id) : id;
  }

  /** Those of these stored records that the principal is assigned to, in one query for each table on the way up. */
  among(principal: Principal, category: string, ids: readonly string[]): Awaitable<Set<string>> {
    const found = new Set(ids.filter((id) => principal.assignments.has(category, id)));
    const rest = ids.filter((id) => !found.has(id));
    const assignable = this.assignables.get(category);
    if (rest.length === 0 || !assignable?.through.length) return found;
    return this.#inherited(principal, assignable, rest).then((more) => found.union(more));
  }

  /** The same for one row as it is given, which may be new or about to move to another parent. */
  async covers(principal: Principal, category: string, table: PgTable, row: Row, param: string): Promise<boolean> {
    const ids = idsAt([row], param);
    const assignable = this.assignables.get(category);
    if (param !== "id" || assignable?.table !== table) return (await this.among(principal, category, ids)).size > 0;
    if (ids.some((id) => principal.assignments.has(category, id))) return true;
    return (await this.#underAssigned(principal, assignable, [row])).length > 0;
  }

  async #inherited(principal: Principal, assignable: Assignable, ids: readonly string[]): Promise<Set<string>> {
    const { table, id, through } = assignable;
    const rows = await this.store.db
      .select({ id, ...Object.fromEntries(through.map(({ key, column }) => [key, column])) })
      .from(table)
      .where(isAmong(id, ids));
    return new Set(idsAt(await this.#underAssigned(principal, assignable, rows), "id"));
  }

  async #underAssigned(principal: Principal, { through }: Assignable, rows: readonly Row[]): Promise<Row[]> {
    const reached: Row[][] = [];
    for (const { parent, key } of through) {
      const parents = await this.among(principal, parent.category, idsAt(rows, key));
      reached.push(rows.filter((row) => row[key] != null && parents.has(String(row[key]))));
    }
    return reached.flat();
  }
}

/** The distinct ids that these rows hold under `key`. */
export function idsAt(rows: readonly Row[], key: string): string[] {
  return [...new Set(rows.flatMap((row) => (row[key] == null ? [] : String(row[key]))))];
}
