import { and, eq, type SQL, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import { assignments } from "../store/schema/access";
import type { Assignable } from "./assignables";
import type { RecordsContext } from "./context";
import { columnsOf, type Row, referencesOf } from "./tables";

/** Deletes rows with their assignments, and those of the rows that the database deletes with them. */
export function deleteRows(context: RecordsContext, table: PgTable, where: SQL): Promise<number> {
  return context.store.transaction(async (db) => {
    for (const assignable of context.assignables.all()) {
      const doomed = deletedWith(assignable.table, table, where, []);
      if (!doomed) continue;
      // Whoever is assigning one of these rows holds a lock on it. After this, their assignment is visible.
      await db.execute(sql`select count(*) from (select 1 from ${assignable.table} where ${doomed} for update) locked`);
      const removed = await db.delete(assignments).where(assignedTo(assignable, doomed)).returning();
      await touch(context, removed);
      await touchHoldersAbove(context, assignable, doomed);
    }
    return (await db.delete(table).where(where).returning({ gone: sql`1` })).length;
  });
}

/** Call before and after a row changes: whoever is assigned to its old parent or its new one is decided again. */
export async function touchHoldersIfMoved(
  context: RecordsContext,
  table: PgTable,
  id: unknown,
  changes: Row,
): Promise<void> {
  for (const assignable of context.assignables.all()) {
    const moves = assignable.table === table && assignable.through.some(({ key }) => key in changes);
    if (moves) await touchHoldersAbove(context, assignable, eq(assignable.id, id));
  }
}

async function touchHoldersAbove(context: RecordsContext, { table, through }: Assignable, where: SQL): Promise<void> {
  for (const { parent, column } of through) {
    const above = sql`${parent.id} in (select ${column} from ${table} where ${where})`;
    await touch(context, await context.store.db.select().from(assignments).where(assignedTo(parent, above)));
    await touchHoldersAbove(context, parent, above);
  }
}

function assignedTo({ category, table, id }: Assignable, where: SQL): SQL | undefined {
  const ids = sql`${assignments.recordId} in (select ${id}::text from ${table} where ${where})`;
  return and(eq(assignments.category, category), ids);
}

async function touch({ directory }: RecordsContext, rows: readonly { userId: string }[]): Promise<void> {
  const users = [...new Set(rows.map(({ userId }) => userId))];
  if (users.length > 0) await directory.touch(users.map((id) => ({ kind: "user", id })));
}

/** The rows of `table` that go when those of `deleted` do, by way of cascading keys. */
function deletedWith(table: PgTable, deleted: PgTable, where: SQL, trail: readonly PgTable[]): SQL | undefined {
  if (table === deleted) return withDescendants(table, where);
  if (trail.includes(table)) return undefined;
  const ways = referencesOf(table).flatMap(({ column, target, cascades }) => {
    const above = cascades && deletedWith(target, deleted, where, [...trail, table]);
    return above ? sql`${column} = any(array(select ${columnsOf(target).id} from ${target} where ${above}))` : [];
  });
  return ways.length > 0 ? withDescendants(table, sql`(${sql.join(ways, sql` or `)})`) : undefined;
}

/** Follows a table's cascading keys to itself, as in a tree of folders. */
function withDescendants(table: PgTable, where: SQL): SQL {
  const parents = referencesOf(table).filter(({ target, cascades }) => cascades && target === table);
  if (parents.length === 0) return where;
  const { id } = columnsOf(table);
  const keys = sql.join(
    parents.map(({ column }) => sql`${column}`),
    sql`, `,
  );
  return sql`${id} in (with recursive doomed(doomed_id) as (select ${id} from ${table} where ${where}
    union select ${id} from ${table} join doomed on doomed_id in (${keys})) select doomed_id from doomed)`;
}
