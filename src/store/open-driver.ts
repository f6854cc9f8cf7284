import type { Logger } from "../support/logger";
import { SetupError } from "../support/setup-error";
import type { Driver, DriverEvents } from "./drivers/driver";

export interface StoreSettings {
  /** A PostgreSQL database. Without one, the embedded database is used. */
  readonly databaseUrl?: string | undefined;
  /** The embedded database's folder, or `:memory:` to keep nothing on disk. */
  readonly dataDir?: string | undefined;
}

export const DEFAULT_DATA_DIR = ".portcullis";

export function checkStoreSettings({ databaseUrl, dataDir }: StoreSettings): void {
  if (databaseUrl !== undefined && !/^postgres(ql)?:\/\//.test(databaseUrl)) {
    throw new SetupError(
      "invalid-setting",
      "databaseUrl (DATABASE_URL) must look like postgres://user:password@host:5432/database.",
    );
  }
  if (dataDir !== undefined && (typeof dataDir !== "string" || dataDir.trim() === "")) {
    throw new SetupError("invalid-setting", 'dataDir (PORTCULLIS_DATA_DIR) must name a folder, or be ":memory:".');
  }
}

/** Loads only the driver that is used. */
export async function openDriver(
  { databaseUrl, dataDir = DEFAULT_DATA_DIR }: StoreSettings,
  log: Logger,
  events: DriverEvents = { onMessage() {}, onGap() {} },
): Promise<Driver> {
  if (databaseUrl === undefined) return (await import("./drivers/open-embedded")).openEmbedded(dataDir, log);
  return (await import("./drivers/open-postgres")).openPostgres(databaseUrl, log, events);
}
