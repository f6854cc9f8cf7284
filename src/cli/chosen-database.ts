import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { checkStoreSettings, DEFAULT_DATA_DIR, type StoreSettings } from "../store/open-driver";
import { SetupError } from "../support/setup-error";
import { type Command, type Invocation, usageError } from "./command";

export const databaseOptions = {
  "database-url": { value: "URL", description: "The PostgreSQL database. Default: DATABASE_URL." },
  "data-dir": {
    value: "FOLDER",
    description: `The embedded database's folder. Default: PORTCULLIS_DATA_DIR, or ${DEFAULT_DATA_DIR}.`,
  },
} satisfies Command["options"];

export const chosenDataDir = (invocation: Invocation): string =>
  invocation.option("data-dir") ?? (process.env.PORTCULLIS_DATA_DIR || DEFAULT_DATA_DIR);

export const chosenDatabaseUrl = (invocation: Invocation): string | undefined =>
  invocation.option("database-url") ?? (process.env.DATABASE_URL || undefined);

/** The database that the options name, or else the environment, as a gate would choose it. */
export function chosenDatabase(invocation: Invocation): StoreSettings {
  const namesFolder = invocation.option("data-dir") !== undefined;
  if (namesFolder && invocation.option("database-url") !== undefined) {
    throw usageError("Give --database-url or --data-dir, not both.");
  }
  const settings = {
    databaseUrl: namesFolder ? undefined : chosenDatabaseUrl(invocation),
    dataDir: chosenDataDir(invocation),
  };
  checkStoreSettings(settings);
  return settings;
}

/** Opening a folder creates a database in it, which is never what a command run in the wrong place should do. */
export function mustExist(settings: StoreSettings): StoreSettings {
  const folder = resolve(settings.dataDir ?? DEFAULT_DATA_DIR);
  if (settings.databaseUrl !== undefined || existsSync(join(folder, "pgdata"))) return settings;
  throw new SetupError(
    "no-database",
    `There is no embedded database in ${folder}. Name its folder with --data-dir, or set DATABASE_URL.`,
  );
}
