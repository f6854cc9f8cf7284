import { SetupError } from "../../support/setup-error";
import { type Connection, READ_ONE_STATE } from "../drivers/driver";
import { appliedMigrations, refuseNewerRelease } from "../migrations";
import { describeDatabase } from "./describe-database";
import { BACKUP_FORMAT, BACKUP_VERSION, type Backup, type Batch, PORTABLE_SETTINGS, type Table } from "./format";

const ROWS_PER_BATCH = 500;

/** Call it first in a transaction, and read the batches before that ends: all then comes from one moment. */
export async function readDatabase(connection: Connection): Promise<Backup> {
  await connection.query(`set transaction ${READ_ONE_STATE}; ${PORTABLE_SETTINGS}`);
  const migrations = await appliedMigrations(connection);
  if (migrations.length === 0) throw new SetupError("no-database", "Portcullis has never run on this database.");
  refuseNewerRelease(migrations, "database");
  const description = await describeDatabase(connection);
  const createdAt = new Date().toISOString();
  return {
    header: { format: BACKUP_FORMAT, version: BACKUP_VERSION, createdAt, migrations, ...description },
    batches: readBatches(connection, description.tables),
  };
}

async function* readBatches(connection: Connection, tables: readonly Table[]): AsyncGenerator<Batch> {
  for (const { name, columns } of tables) {
    const values = columns.map((column) => `${column}::text`).join(", ");
    await connection.query(`declare backup no scroll cursor for select ${values} from only ${name}`);
    for (;;) {
      const rows = await connection.query<(string | null)[]>(`fetch ${ROWS_PER_BATCH} from backup`, [], "arrays");
      if (rows.length === 0) break;
      yield { table: name, rows };
    }
    await connection.query("close backup");
  }
}
