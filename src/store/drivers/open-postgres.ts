import type { Sql } from "postgres";
import type { Logger } from "../../support/logger";
import { Problem, unavailable } from "../../support/problem";
import { SetupError } from "../../support/setup-error";
import { createNotifier } from "../bus/create-notifier";
import { connect, connectionTo, throwOutageAsProblem, unlessSetIn } from "./connect";
import { type Connection, type Driver, type DriverEvents, QUERY_TIMEOUT_SECONDS, READ_ONE_STATE } from "./driver";

/** The server ends a transaction whose client has gone silent, so that its locks do not hold up other instances. */
const LIMIT_IDLING = "set local idle_in_transaction_session_timeout = '60s'";
const SIDE_TIMEOUT_SECONDS = 5;
const CLOSE_TIMEOUT_SECONDS = 2;

interface Pools {
  readonly main: Sql;
  /** For the directory and the bus, which must get through while transactions hold all of `main`. */
  readonly side: Sql;
}

export async function openPostgres(url: string, log: Logger, events: DriverEvents): Promise<Driver> {
  let pools = firstPools(url);
  const retiring = new Set<Sql>();
  let closed = false;

  const bus = createNotifier({
    url,
    log,
    events,
    side: { query: (text, params) => connectionTo(pools.side).query(text, params) },
    // What silenced one connection has most likely silenced the rest, and each would cost a request its time-out.
    onSilence() {
      for (const pool of [pools.main, pools.side]) {
        retiring.add(pool);
        void pool.end().finally(() => retiring.delete(pool));
      }
      pools = createPools(url);
    },
  });

  async function close(): Promise<void> {
    closed = true;
    await bus.stop();
    await Promise.all(
      [pools.main, pools.side, ...retiring].map((pool) => pool.end({ timeout: CLOSE_TIMEOUT_SECONDS })),
    );
  }

  try {
    await bus.start();
  } catch (error) {
    await close();
    throw cannotConnect(error);
  }

  return {
    publish: bus.publish,
    close,
    query: (text, params, shape) => connectionTo(pools.main).query(text, params, shape),
    snapshot: (work) => begin(pools.side, READ_ONE_STATE, work),
    async transaction(work, { unhurried, settle } = {}) {
      if (closed) throw unavailable();
      await using own = unhurried ? connect(url, { max: 1, query_timeout: 0 }) : undefined;
      const result = await begin(own ?? pools.main, "", async (connection) => {
        if (!unhurried) await connection.query(LIMIT_IDLING);
        return work(connection);
      });
      await settle?.();
      return result;
    },
  };
}

async function begin<T>(pool: Sql, mode: string, work: (connection: Connection) => Promise<T>): Promise<T> {
  let thrown: { error: unknown } | undefined;
  try {
    // Boxed, because the driver awaits the items of an array that is returned to it.
    const { result } = await pool.begin(mode, async (client) => ({
      result: await work(connectionTo(client)).catch((error: unknown) => {
        thrown = { error };
        throw error;
      }),
    }));
    return result;
  } catch (error) {
    // The work's own error stays as it is: a refused `fetch` inside it is no outage of the database.
    if (thrown) throw thrown.error;
    return throwOutageAsProblem(error);
  }
}

function createPools(url: string): Pools {
  const limits = { query_timeout: QUERY_TIMEOUT_SECONDS, queue_timeout: QUERY_TIMEOUT_SECONDS };
  return {
    main: connect(url, unlessSetIn(url, limits)),
    side: connect(url, { max: 2, query_timeout: SIDE_TIMEOUT_SECONDS, queue_timeout: SIDE_TIMEOUT_SECONDS }),
  };
}

function firstPools(url: string): Pools {
  try {
    return createPools(url);
  } catch (error) {
    throw cannotConnect(error);
  }
}

/** The URL holds a password, so it is never quoted. */
function cannotConnect(error: unknown): SetupError {
  const cause = error instanceof Problem ? error.cause : error;
  const reason = cause instanceof Error ? cause.message || String("code" in cause && cause.code) : "no answer";
  return new SetupError(
    "database-unreachable",
    `Cannot use the PostgreSQL database that databaseUrl (DATABASE_URL) names: ${reason}`,
  );
}
