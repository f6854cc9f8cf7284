import { eq } from "drizzle-orm";
import { idsAt } from "./assignment-resolver";
import type { RecordsContext } from "./context";
import { deleteRows, touchHoldersIfMoved } from "./forget-assignments";
import type { WritePlan } from "./plan-write";
import { isAmong, keyOf, type Row } from "./tables";

/** Writes a plan, inside the caller's transaction, and gives the record's id. */
export async function applyWrite(context: RecordsContext, plan: WritePlan, alsoSet: Row = {}): Promise<unknown> {
  const { db } = context.store;
  const { table, id: idColumn } = plan.input.entity;
  const values = { ...plan.values, ...alsoSet };
  let id = plan.current?.id;
  if (!plan.current) {
    const [created] = await db.insert(table).values(values).returning({ id: idColumn });
    id = created?.id;
  } else if (Object.keys(values).length > 0) {
    await touchHoldersIfMoved(context, table, id, values);
    await db.update(table).set(values).where(eq(idColumn, id));
    await touchHoldersIfMoved(context, table, id, values);
  }
  for (const { field, written, removed } of plan.nested) {
    const child = field.input.entity;
    if (removed.length > 0) await deleteRows(context, child.table, isAmong(child.id, idsAt(removed, "id")));
    for (const each of written) await applyWrite(context, each, each.current ? {} : { [keyOf(field.column)]: id });
  }
  return id;
}
