import { sql } from "drizzle-orm";
import type { Store } from "./store";

/**
 * Makes changes to who holds what take turns, across instances, until the surrounding transaction ends.
 * What is read after it is current, so a check and the write that it allows cannot be split by another writer.
 */
export async function lockAccess(store: Store): Promise<void> {
  await store.db.execute(sql`select pg_advisory_xact_lock(hashtext('portcullis'), hashtext('access'))`);
}
