import { resolve } from "node:path";
import { PGlite, type Results, type Transaction, types } from "@electric-sql/pglite";
import type { Logger } from "../../support/logger";
import { unavailable } from "../../support/problem";
import { SetupError } from "../../support/setup-error";
import {
  type Connection,
  type Driver,
  QUERY_TIMEOUT_SECONDS,
  READ_ONE_STATE,
  type RowShape,
  TYPES_LEFT_AS_TEXT,
} from "./driver";
import { type OpenPGlite, openDataFolder } from "./open-data-folder";
import { Turns } from "./turns";

const IN_MEMORY = ":memory:";
const UPKEEP_EVERY_MS = 60 * 60_000;

const parsers = Object.fromEntries([...TYPES_LEFT_AS_TEXT, types.INT8].map((type) => [type, (text: string) => text]));

/** PGlite: PostgreSQL inside this process, with a single connection. */
export async function openEmbedded(dataDir: string, log: Logger): Promise<Driver> {
  const { pglite, release } = await start(dataDir, log);
  const connectionTurns = new Turns(QUERY_TIMEOUT_SECONDS * 1000);
  const transactionTurns = new Turns(QUERY_TIMEOUT_SECONDS * 1000);
  const direct = connectionTo(pglite);

  const alone = <T>(work: () => Promise<T>): Promise<T> =>
    connectionTurns.take(() => (pglite.closed ? Promise.reject(unavailable()) : work()));
  const inTransaction = <T>(work: (connection: Connection) => Promise<T>): Promise<T> =>
    alone(() => pglite.transaction((transaction) => work(connectionTo(transaction))));

  // PGlite has no background processes, so its dead rows and its write-ahead log would grow without end.
  const upkeep = setInterval(() => {
    alone(() => direct.query("vacuum (analyze)").finally(() => direct.query("checkpoint"))).catch((error) =>
      log.warn("The upkeep of the embedded database failed.", { error }),
    );
  }, UPKEEP_EVERY_MS).unref();

  return {
    // The folder's lock makes sure that there is no other instance to tell.
    publish: async () => {},
    query: (text, params, shape) => alone(() => direct.query(text, params, shape)),
    transaction: (work, options) =>
      transactionTurns.take(async () => {
        const result = await inTransaction(work);
        await options?.settle?.();
        return result;
      }),
    snapshot: (work) =>
      inTransaction(async (connection) => {
        await connection.query(`set transaction ${READ_ONE_STATE}`);
        return work(connection);
      }),
    async close() {
      clearInterval(upkeep);
      await transactionTurns.take(() => alone(() => pglite.close()));
      release();
    },
  };
}

async function start(dataDir: string, log: Logger): Promise<OpenPGlite> {
  if (dataDir === IN_MEMORY) return { pglite: await PGlite.create(), release() {} };
  const folder = resolve(dataDir);
  try {
    return await openDataFolder(folder, log);
  } catch (cause) {
    if (cause instanceof SetupError) throw cause;
    const reason = cause instanceof Error ? cause.message : "PostgreSQL did not start";
    throw new SetupError(
      "data-dir-unusable",
      `The embedded database in ${folder} (dataDir, PORTCULLIS_DATA_DIR) cannot be opened: ${reason}`,
      { cause },
    );
  }
}

function connectionTo(client: PGlite | Transaction): Connection {
  return {
    async query<Row>(text: string, params: readonly unknown[] = [], shape: RowShape = "objects"): Promise<Row[]> {
      const options = { parsers, rowMode: shape === "arrays" ? "array" : "object" } as const;
      const result: Results<unknown> | undefined =
        params.length > 0 ? await client.query(text, [...params], options) : (await client.exec(text, options)).at(-1);
      return (result?.rows ?? []) as Row[];
    },
  };
}
