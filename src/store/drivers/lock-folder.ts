import { Database as Sqlite } from "bun:sqlite";
import { join } from "node:path";
import { SetupError } from "../../support/setup-error";

/**
 * Two PGlite instances on one folder silently lose rows. SQLite is used only for its portable file lock, which the
 * system drops when the holder dies: there is no stale lock to judge, and no process id to mistake across containers.
 * Returns the function that unlocks.
 */
export function lockFolder(folder: string): () => void {
  const lock = new Sqlite(join(folder, "lock"), { create: true });
  try {
    lock.run("pragma journal_mode = off");
    lock.run("begin exclusive");
  } catch (cause) {
    lock.close();
    if (!(cause instanceof Error && "code" in cause && cause.code === "SQLITE_BUSY")) throw cause;
    throw new SetupError(
      "data-dir-locked",
      `The embedded database in ${folder} is already in use. Stop the process that has it open, choose another ` +
        "folder with PORTCULLIS_DATA_DIR, or set DATABASE_URL to share a PostgreSQL database between processes." +
        (process.execArgv.includes("--hot") ? " `bun --hot` keeps the last gate open: use `bun --watch`." : ""),
    );
  }
  return () => lock.close();
}
