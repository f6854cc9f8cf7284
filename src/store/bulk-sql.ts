import { getTableColumns, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { Database } from "./store";

const ROWS_PER_STATEMENT = 2000;

/** One parameter however long the list, and sent as text, which both drivers pass on untouched. */
const asJson = (value: unknown): SQL => sql`${JSON.stringify(value)}::text::jsonb`;

/** `inArray` for lists of any length. */
export function among(column: PgColumn, values: Iterable<string>): SQL {
  const type = sql.raw(column.getSQLType());
  return sql`${column} = any(array(select jsonb_array_elements_text(${asJson([...values])})::${type}))`;
}

/** Works through a long list in slices, and lets other requests run in between. */
export async function inSlices<T>(items: readonly T[], work: (slice: readonly T[]) => Promise<unknown>): Promise<void> {
  for (let from = 0; from < items.length; from += ROWS_PER_STATEMENT) {
    if (from > 0) await new Promise(setImmediate);
    await work(items.slice(from, from + ROWS_PER_STATEMENT));
  }
}

/**
 * Inserts the named fields of many rows, far faster than the query builder does.
 * A row whose `key` fields are already there is updated instead.
 */
export async function writeRows<T extends PgTable, Field extends keyof T["$inferInsert"] & string>(
  db: Database,
  table: T,
  fields: readonly Field[],
  rows: readonly Readonly<Pick<T["$inferInsert"], Field>>[],
  key: readonly Field[] = [],
): Promise<void> {
  const columns = getTableColumns(table) as Record<Field, PgColumn>;
  const list = (items: readonly Field[], write: (column: PgColumn, field: Field) => string): SQL =>
    sql.raw(items.map((field) => write(columns[field], field)).join(", "));
  const names = list(fields, ({ name }) => `"${name}"`);
  const shape = list(fields, (column, field) => `"${field}" ${column.getSQLType()}`);
  const updates = list(
    fields.filter((field) => !key.includes(field)),
    ({ name }) => `"${name}" = excluded."${name}"`,
  );
  const conflict =
    key.length === 0 ? sql`` : sql`on conflict (${list(key, ({ name }) => `"${name}"`)}) do update set ${updates}`;
  await inSlices(rows, (slice) =>
    db.execute(
      sql`insert into ${table} (${names}) select * from jsonb_to_recordset(${asJson(slice)}) as given(${shape}) ${conflict}`,
    ),
  );
}
