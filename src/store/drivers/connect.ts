import postgres, { type Options, type Sql, type TransactionSql } from "postgres";
import { unavailable } from "../../support/problem";
import { type Connection, type RowShape, TYPES_LEFT_AS_TEXT } from "./driver";

export type PoolOptions = Options<Record<string, never>>;

const JSON_TYPES = [114, 3802];

/** A pool of the `postgres` driver, which connects on first use. */
export function connect(url: string, options: PoolOptions): Sql {
  const pool = postgres(url, {
    onnotice() {},
    connection: { application_name: "portcullis" },
    ...unlessSetIn(url, { connect_timeout: 5, cancel_timeout: 1 }),
    // The default grows to 20 seconds, which would outlast most outages.
    backoff: (retries) => Math.min(retries / 10, 1),
    ...options,
  });
  const { parsers, serializers } = pool.options;
  for (const type of TYPES_LEFT_AS_TEXT) {
    parsers[type] = (text: string) => text;
    serializers[type] = (value: unknown) => (value instanceof Date ? value.toISOString() : value);
  }
  // Drizzle has already turned its JSON values into text.
  for (const type of JSON_TYPES) {
    serializers[type] = (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value));
  }
  return pool;
}

/** The driver lets options win over the URL. These are defaults, so the URL wins. */
export function unlessSetIn(url: string, defaults: PoolOptions): PoolOptions {
  const given = new URLSearchParams(url.split("?")[1]);
  return Object.fromEntries(Object.entries(defaults).filter(([name]) => !given.has(name)));
}

export function connectionTo(client: Sql | TransactionSql): Connection {
  return {
    async query<Row>(text: string, params: readonly unknown[] = [], shape: RowShape = "objects"): Promise<Row[]> {
      const query = client.unsafe(text, params as never[]);
      const result: unknown[] = await (shape === "arrays" ? query.values() : query).catch(throwOutageAsProblem);
      // Several statements give a list of results in place of one.
      return Array.from("command" in result ? result : (result.at(-1) as unknown[])) as Row[];
    },
  };
}

/** The network's and the driver's codes, and the SQLSTATEs for a lost, refused, full or shutting-down server. */
const OUTAGE =
  /^(ECONN(REFUSED|RESET|ABORTED)|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|CONNECTION_\w+|(CONNECT|QUERY|QUEUE)_TIMEOUT|08(?!P01)...|57P0.|53300|25P03)$/;

export function throwOutageAsProblem(error: unknown): never {
  const isOutage = error instanceof Error && "code" in error && OUTAGE.test(String(error.code));
  throw isOutage ? Object.assign(unavailable(), { cause: error }) : error;
}
