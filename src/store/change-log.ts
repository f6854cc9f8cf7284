import { sql } from "drizzle-orm";
import type { Touched } from "./directory";
import type { Connection } from "./drivers/driver";
import { changes } from "./schema/changes";
import type { Database } from "./store";

/**
 * A place in the log: which transactions had committed, as PostgreSQL's snapshot. A counter would not do, because
 * transactions commit in another order than they draw their numbers in.
 */
export interface Position {
  readonly snapshot: string;
  /** By the database's clock, in milliseconds. */
  readonly time: number;
}

export interface Changed {
  readonly userIds: ReadonlySet<string>;
  readonly roleIds: ReadonlySet<string>;
  readonly everything: boolean;
}

/** An entry stays at least this long after its commit. */
export const KEEP_CHANGES_MS = 5 * 60_000;

/** Beyond this many, loading everything aside and swapping it in holds requests up less than patching does. */
export const MOST_PATCHED = 5000;

export async function recordChange(db: Database, touched: readonly Touched[]): Promise<void> {
  const everything = touched.length > MOST_PATCHED || touched.some(({ kind }) => kind === "everything");
  const idsOf = (kind: "user" | "role"): string[] =>
    everything ? [] : touched.flatMap((item) => (item.kind === kind ? item.id : []));
  await db.insert(changes).values({ userIds: idsOf("user"), roleIds: idsOf("role"), everything });
}

/** The upper bound skips entries that a dump brought from another server, whose ids mean nothing here. */
const READ_CHANGES = `
  select pg_current_snapshot()::text as snapshot, (extract(epoch from now()) * 1000)::float8 as time,
    pg_snapshot_xmax(pg_current_snapshot()) < pg_snapshot_xmax(since) as rewound,
    (select json_agg(json_build_array(user_ids, role_ids, everything)) from portcullis.changes
     where transaction_id >= pg_snapshot_xmin(since) and transaction_id < pg_snapshot_xmax(pg_current_snapshot())
       and not pg_visible_in_snapshot(transaction_id, since)) as entries
  from (select $1::text::pg_snapshot as since) as given`;

interface Reading extends Position {
  /** The server has lost transactions, as after a failover to a replica that lagged. */
  readonly rewound: boolean | null;
  readonly entries: [userIds: string[], roleIds: string[], everything: boolean][] | null;
}

/** What was committed between `since` and the connection's snapshot. With no `since`, that is everything. */
export async function readChanges(connection: Connection, since?: Position): Promise<Changed & { position: Position }> {
  const [reading] = await connection.query<Reading>(READ_CHANGES, [since?.snapshot ?? null]);
  if (!reading) throw new Error("The change log gave no answer.");
  const { snapshot, time, rewound } = reading;
  const entries = reading.entries ?? [];
  return {
    position: { snapshot, time },
    userIds: new Set(entries.flatMap(([userIds]) => userIds)),
    roleIds: new Set(entries.flatMap(([, roleIds]) => roleIds)),
    everything: !since || rewound === true || entries.some(([, , everything]) => everything),
  };
}

/** Deletes what had been committed at `position`. */
export async function pruneChanges(db: Database, { snapshot }: Position): Promise<void> {
  const id = changes.transactionId;
  await db
    .delete(changes)
    .where(
      sql`${id} < pg_snapshot_xmin(${snapshot}::text::pg_snapshot) or ${id} >= pg_snapshot_xmax(pg_current_snapshot())`,
    );
}
