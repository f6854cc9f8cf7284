import { asc, type SQL } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { Access } from "../policy/access";
import type { Database } from "../store/store";
import { idsAt } from "./assignment-resolver";
import { toJson } from "./column-schema";
import { assignedIn, hasCustom } from "./rewrite-access";
import { columnsOf, isAmong, keyOf, type Row } from "./tables";
import type { LinkedView, View } from "./view";

export interface Selection {
  readonly where?: SQL | undefined;
  readonly orderBy?: readonly (SQL | PgColumn)[];
  readonly limit?: number;
  readonly offset?: number;
}

/**
 * Reads what a view needs, in one query for the view and at most one for each relation in it.
 * The records are not yet projected: they hold guarded fields, and the keys that decide about them.
 */
export async function loadView(
  db: Database,
  view: View,
  { where, orderBy = [], limit, offset }: Selection,
  alsoRead: readonly string[] = [],
): Promise<Row[]> {
  const query = db
    .select(columnsFor(view, alsoRead))
    .from(view.entity.table)
    .where(where)
    .orderBy(...orderBy, asc(view.entity.id))
    .$dynamic();
  if (limit !== undefined) query.limit(limit);
  if (offset) query.offset(offset);
  const rows: Row[] = await query;
  for (const row of rows) for (const key in row) row[key] = toJson(row[key]);

  for (const field of rows.length > 0 ? view.fields : []) {
    if (field.kind === "link") {
      for (const row of rows) row[field.name] = null;
      for (const link of field.links) await attachLinked(db, rows, field.name, link);
    } else if (field.kind === "many") {
      const key = keyOf(field.column);
      const selection = { where: isAmong(field.column, idsAt(rows, "id")), orderBy: field.orderBy && [field.orderBy] };
      const children = Map.groupBy(await loadView(db, field.view, selection, [key]), (child) => String(child[key]));
      for (const row of rows) row[field.name] = children.get(String(row.id)) ?? [];
    }
  }
  return rows;
}

async function attachLinked(db: Database, rows: Row[], name: string, { type, key, view }: LinkedView): Promise<void> {
  const ids = idsAt(rows, key);
  if (ids.length === 0) return;
  const targets = await loadView(db, view, { where: isAmong(view.entity.id, ids) });
  const byId = new Map(targets.map((target) => [String(target.id), type === undefined ? target : { ...target, type }]));
  for (const row of rows) if (row[key] !== null) row[name] = byId.get(String(row[key])) ?? null;
}

function columnsFor({ entity, fields }: View, alsoRead: readonly string[]): Record<string, PgColumn> {
  const guards = fields.flatMap(({ read }) => read ?? []);
  const shown = fields.flatMap((field) => (field.kind === "link" ? field.links.map(({ key }) => key) : field.name));
  return columnsToDecide(entity.table, guards, [...shown, ...alsoRead]);
}

/** The id, the named columns, and those that it takes to decide these expressions for a row. */
export function columnsToDecide(
  table: PgTable,
  expressions: readonly Access[],
  named: readonly string[] = [],
): Record<string, PgColumn> {
  const columns = columnsOf(table);
  // Nobody can tell which columns a custom check looks at, and a missing one could make it grant.
  if (expressions.some(hasCustom)) return columns;
  const keys = new Set(["id", ...named, ...expressions.flatMap(assignedIn).map(({ param }) => param)]);
  return Object.fromEntries(Object.entries(columns).filter(([key]) => keys.has(key)));
}
