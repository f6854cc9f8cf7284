import { createLogger } from "../../support/logger";
import { Problem } from "../../support/problem";
import { SetupError } from "../../support/setup-error";
import type { Connection } from "../drivers/driver";
import { checkStoreSettings, openDriver, type StoreSettings } from "../open-driver";
import { readBackupFile, writeBackupFile } from "./backup-file";
import { fillDatabase, type Restored, type RestoreOptions } from "./fill-database";
import { readDatabase } from "./read-database";

export function backUp(source: StoreSettings, file: string): Promise<{ tables: number; rows: number }> {
  return inOneTransaction(source, `Could not back up to ${file}`, async (connection) => {
    const backup = await readDatabase(connection);
    return { tables: backup.header.tables.length, rows: await writeBackupFile(file, backup) };
  });
}

export async function restore(file: string, target: StoreSettings, options: RestoreOptions): Promise<Restored> {
  const backup = await readBackupFile(file);
  return inOneTransaction(target, `Could not restore ${file}`, (to) => fillDatabase(to, backup, options));
}

export function copy(source: StoreSettings, target: StoreSettings, options: RestoreOptions): Promise<Restored> {
  return inOneTransaction(target, "Could not fill the new database", (to) =>
    inOneTransaction(source, "Could not copy the database", async (from) =>
      fillDatabase(to, await readDatabase(from), options),
    ),
  );
}

export function describeRestored({ rows, tables, rebuilt }: Restored): string {
  const counts = `${rows} rows of ${tables} tables.`;
  if (rebuilt.length === 0) return counts;
  return `${counts}\nNo migration makes ${rebuilt.join(", ")}: rebuilt with constraints and indexes, but no triggers.`;
}

/** Opens the database as it is, without migrating it. */
async function inOneTransaction<T>(
  settings: StoreSettings,
  failure: string,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  checkStoreSettings(settings);
  const driver = await openDriver(settings, createLogger("silent"));
  try {
    return await driver.transaction(work, { unhurried: true });
  } catch (cause) {
    if (cause instanceof SetupError || !(cause instanceof Error)) throw cause;
    const reason = cause instanceof Problem ? "the connection to the database was lost" : cause.message;
    throw new SetupError("database-copy-failed", `${failure}: ${reason}.`, { cause });
  } finally {
    await driver.close();
  }
}
