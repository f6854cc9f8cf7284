import { getTableColumns, getTableName, type SQL, sql } from "drizzle-orm";
import { getTableConfig, type PgColumn, type PgTable } from "drizzle-orm/pg-core";
import { SetupError } from "../support/setup-error";

/** A row as Drizzle reads it, keyed like its table's columns. */
export type Row = Record<string, unknown>;

export const columnsOf = (table: PgTable): Record<string, PgColumn> => getTableColumns(table);

export const tableOf = (column: PgColumn): PgTable => column.table as PgTable;

export const describeColumn = (column: PgColumn): string => `${getTableName(column.table)}.${keyOf(column)}`;

/** The property that holds a column in its table and in its rows. */
export function keyOf(column: PgColumn): string {
  return Object.entries(columnsOf(tableOf(column))).find(([, own]) => own === column)?.[0] ?? column.name;
}

export const holdsText = (column: PgColumn): boolean => /^(?:text|varchar|char)\b(?!.*\[)/.test(column.getSQLType());

export function idColumnOf(table: PgTable): PgColumn {
  const { id } = columnsOf(table);
  if (id?.primary && (comparableType(id) !== "text" || holdsText(id))) return id;
  throw new SetupError(
    "invalid-entity",
    `The table ${getTableName(table)} needs a primary key named id, which is a UUID, an integer or text.`,
  );
}

export interface Reference {
  readonly column: PgColumn;
  readonly target: PgTable;
  readonly cascades: boolean;
}

/** The foreign keys of a table that point at another table's id. */
export function referencesOf(table: PgTable): Reference[] {
  return getTableConfig(table).foreignKeys.flatMap((key) => {
    const { columns, foreignTable, foreignColumns } = key.reference();
    // A key declared beside the columns holds copies of them, so they are matched by name.
    const column = Object.values(columnsOf(table)).find(({ name }) => name === columns[0]?.name);
    if (!column || columns.length > 1 || foreignColumns[0]?.name !== columnsOf(foreignTable).id?.name) return [];
    return [{ column, target: foreignTable, cascades: key.onDelete === "cascade" }];
  });
}

export function targetOf(column: PgColumn): PgTable {
  const reference = referencesOf(tableOf(column)).find((candidate) => candidate.column === column);
  if (reference) return reference.target;
  throw new SetupError(
    "invalid-entity",
    `${describeColumn(column)} is not a foreign key to an id. Add .references(() => other.id) to it.`,
  );
}

/** `column` is one of `values`, as a single parameter however many they are. */
export function isAmong(column: PgColumn, values: readonly unknown[]): SQL {
  const list = JSON.stringify(values.map(String));
  const type = sql.raw(comparableType(column));
  return sql`${column} = any(array(select jsonb_array_elements_text(${list}::text::jsonb)::${type}))`;
}

/** The type to cast text to before comparing it with an id column, so that the column's index serves. */
export function comparableType(column: PgColumn): "uuid" | "bigint" | "text" {
  const type = column.getSQLType();
  if (type === "uuid") return type;
  return /^(?:small|big)?(?:int|integer|serial)$/.test(type) ? "bigint" : "text";
}

/** `column` holds `text`, whatever its case. Wildcards in the text stand for themselves. */
export function containsText(column: PgColumn, text: string): SQL {
  return sql`${column}::text ilike ${`%${text.replace(/[\\%_]/g, "\\$&")}%`}`;
}
