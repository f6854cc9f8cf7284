import type { Logger } from "../support/logger";
import { unavailable } from "../support/problem";
import { SetupError } from "../support/setup-error";
import { GAP, Inbox } from "./bus/inbox";
import { createDatabase } from "./create-database";
import type { Driver } from "./drivers/driver";
import { applyMigrations, type Migration, ownMigrations, readMigrations } from "./migrations";
import { checkStoreSettings, openDriver, type StoreSettings } from "./open-driver";
import type { Store } from "./store";
import { Transactions } from "./transactions";

export function createStore(settings: StoreSettings, { log }: { readonly log: Logger }): Store {
  checkStoreSettings(settings);
  let driver: Driver | undefined;
  let opening: Promise<void> | undefined;

  function opened(): Driver {
    if (driver) return driver;
    if (opening) throw unavailable();
    throw new SetupError("store-not-open", "The database is not open. Move this query into gate.onStart().");
  }

  const transactions = new Transactions(opened, log);
  const db = createDatabase(transactions);
  const inbox = new Inbox(log);

  const migrate = (on: Driver, migrations: Migration[]): Promise<void> =>
    on.transaction((connection) => applyMigrations(connection, migrations), { unhurried: true });

  async function open(): Promise<void> {
    const candidate = await openDriver(settings, log, {
      onMessage: (message) => inbox.receive(message),
      onGap: () => inbox.receive(GAP),
    });
    try {
      await migrate(candidate, ownMigrations());
    } catch (error) {
      await candidate.close();
      throw error;
    }
    driver = candidate;
  }

  return {
    db,
    kind: settings.databaseUrl === undefined ? "embedded" : "postgres",
    bus: {
      publish: async (topic, payload) => opened().publish({ topic, payload }, transactions.around()),
      subscribe: (topic, listener) => inbox.subscribe(topic, listener),
      onGap: (listener) => inbox.subscribe(GAP.topic, listener),
    },
    get inTransaction() {
      return transactions.isOpen;
    },
    transaction: (work) => transactions.run(() => work(db)),
    afterCommit: (work) => transactions.afterCommit(work),
    settleOnCommit: (work) => transactions.settleOnCommit(work),
    failTransaction: (error) => transactions.fail(error),
    outside: (work) => transactions.outside(work),
    snapshot: async (work) => opened().snapshot(work),
    async migrate(folder) {
      const migrations = readMigrations(folder, "application");
      const around = transactions.around();
      await (around ? applyMigrations(around, migrations) : migrate(opened(), migrations));
    },
    open() {
      opening ??= open().catch((error: unknown) => {
        opening = undefined;
        throw error;
      });
      return opening;
    },
    async close() {
      await opening?.catch(() => {});
      const closing = driver;
      driver = undefined;
      await closing?.close();
    },
  };
}
