import { DrizzleQueryError } from "drizzle-orm";
import { PgDatabase, PgDialect, PgTransaction, type PgTransactionConfig } from "drizzle-orm/pg-core";
import { type PgRemoteQueryResultHKT, PgRemoteSession } from "drizzle-orm/pg-proxy";
import { Problem } from "../support/problem";
import { SetupError } from "../support/setup-error";
import type { Database } from "./store";
import type { Transactions } from "./transactions";

type NoSchema = Record<string, never>;
type Transaction = PgTransaction<PgRemoteQueryResultHKT, NoSchema, NoSchema>;

/** One Drizzle database for both drivers. It picks the connection as each query runs, not as it is built. */
export function createDatabase(transactions: Transactions): Database {
  const dialect = new PgDialect();

  class Session extends PgRemoteSession<NoSchema, NoSchema> {
    override prepareQuery: PgRemoteSession<NoSchema, NoSchema>["prepareQuery"] = (...args) => {
      const prepared = super.prepareQuery(...args);
      const execute = prepared.execute.bind(prepared);
      prepared.execute = (values) => execute(values).catch(unwrapOwnError);
      return prepared;
    };

    override transaction<T>(work: (transaction: Transaction) => Promise<T>, config?: PgTransactionConfig): Promise<T> {
      return transactions.run(async () => {
        const transaction = new JoiningTransaction(dialect, this, undefined);
        if (config) await transaction.setTransaction(config);
        return work(transaction);
      });
    }
  }

  class JoiningTransaction extends PgTransaction<PgRemoteQueryResultHKT, NoSchema, NoSchema> {
    override transaction<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
      return session.transaction(work);
    }
  }

  const session: Session = new Session(
    async (text, params, method) => ({
      rows: await transactions.query(text, params, method === "all" ? "arrays" : "objects"),
    }),
    dialect,
    undefined,
  );
  return new PgDatabase(dialect, session, undefined);
}

/** Drizzle wraps whatever a query throws, and an outage has to reach the caller as the 503 that it is. */
function unwrapOwnError(error: unknown): never {
  const cause = error instanceof DrizzleQueryError ? error.cause : undefined;
  throw cause instanceof Problem || cause instanceof SetupError ? cause : error;
}
