import { SetupError } from "../../support/setup-error";
import type { Connection } from "../drivers/driver";
import { appliedMigrations, applyMigrations, identify, ownMigrations, refuseNewerRelease } from "../migrations";
import { type Backup, type Header, PORTABLE_SETTINGS, type Table } from "./format";

export interface RestoreOptions {
  /** Whether rows that the backup's tables already hold may be discarded. */
  readonly replace: boolean;
}

export interface Restored {
  readonly tables: number;
  readonly rows: number;
  /** The tables that no migration made, and that were rebuilt from their description. */
  readonly rebuilt: readonly string[];
}

/** Makes the database hold what the backup does. Call it in a transaction. */
export async function fillDatabase(connection: Connection, backup: Backup, options: RestoreOptions): Promise<Restored> {
  const { header } = backup;
  const names = header.tables.map(({ name }) => name);
  await connection.query(PORTABLE_SETTINGS);
  await refuseUnfitTarget(connection, header, options);

  // The rows fit the schema as it was then. What has been released since is applied over them, last.
  await applyMigrations(connection, header.migrations);
  const rebuilt = await createMissingTables(connection, header);
  const resume = await suspendKeysAndTriggers(connection, names);
  await connection.query(`truncate ${names.join(", ")} restart identity`);
  const rows = await insertRows(connection, backup);
  await runAll(connection, [...rebuilt.flatMap(({ finish }) => finish), ...resume]);
  await runAll(
    connection,
    rebuilt.flatMap(({ foreignKeys }) => foreignKeys),
  );
  for (const { name, value } of header.sequences) {
    await connection.query("select setval(to_regclass($1), $2::text::bigint)", [name, value]);
  }
  await runAll(connection, await firstColumn(connection, REFRESH_VIEWS));
  await applyMigrations(connection, ownMigrations());

  await connection.query(`analyze ${names.join(", ")}`);
  await connection.query("insert into portcullis.changes (user_ids, role_ids, everything) values ('{}', '{}', true)");
  return { tables: names.length, rows, rebuilt: rebuilt.map(({ name }) => name) };
}

const REFRESH_VIEWS = `select format('refresh materialized view %s', oid::regclass) from pg_class
  where relkind = 'm' and relispopulated and pg_has_role(relowner, 'usage') order by oid`;

async function refuseUnfitTarget(connection: Connection, header: Header, { replace }: RestoreOptions): Promise<void> {
  const history = await appliedMigrations(connection);
  refuseNewerRelease(history, "database");
  const inBackup = new Set(header.migrations.map(identify));
  if (!history.every((migration) => inBackup.has(identify(migration)))) {
    throw new SetupError(
      "target-ahead",
      "This database has had migrations that the backup has not, so the rows may not fit it. Nothing was changed. " +
        "Restore into an empty database; the next start migrates it.",
    );
  }
  if (replace) return;
  for (const { name } of header.tables) {
    if ((await exists(connection, name)) && (await connection.query(`select 1 from ${name} limit 1`)).length > 0) {
      throw new SetupError(
        "target-not-empty",
        `The table ${name} already has rows. Nothing was changed. Use an empty database, or add --replace to discard them.`,
      );
    }
  }
}

async function createMissingTables(connection: Connection, { prerequisites, tables }: Header): Promise<Table[]> {
  const createIfMissing = async ({ name, schema, create }: Pick<Table, "name" | "schema" | "create">) => {
    if (await exists(connection, name)) return false;
    if (create === null) {
      throw new SetupError(
        "table-missing",
        `No migration makes ${name}, and a table with partitions, inheritance or row security is not rebuilt. ` +
          "Nothing was changed. Create it in this database, then try again.",
      );
    }
    const [known] = await firstColumn(connection, "select to_regnamespace($1)::text", [schema]);
    await runAll(connection, known ? [create] : [`create schema ${schema}`, create]);
    return true;
  };
  for (const prerequisite of prerequisites) await createIfMissing(prerequisite);
  const created: Table[] = [];
  for (const table of tables) if (await createIfMissing(table)) created.push(table);
  return created;
}

/** Rows come in no useful order, and have been through their triggers once. Returns the statements that undo this. */
async function suspendKeysAndTriggers(connection: Connection, names: readonly string[]): Promise<string[]> {
  const steps = await connection.query<{ suspend: string; resume: string }>(
    `with restored as (
       select name::regclass as id from unnest($1::text[]) as name
       union select pg_partition_root(name::regclass) from unnest($1::text[]) as name)
     select format('alter table %s drop constraint %I', conrelid::regclass, conname) as suspend,
       format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) as resume
     from pg_constraint
     where contype = 'f' and conparentid = 0 and exists (select from restored where id in (conrelid, confrelid))
     union all
     select format('alter table only %s disable trigger %I', tgrelid::regclass, tgname),
       format('alter table only %s enable %s trigger %I', tgrelid::regclass,
         case tgenabled when 'A' then 'always' end, tgname)
     from pg_trigger where not tgisinternal and tgenabled in ('O', 'A') and tgrelid in (select id from restored)`,
    [names],
  );
  await runAll(
    connection,
    steps.map(({ suspend }) => suspend),
  );
  return steps.map(({ resume }) => resume);
}

async function insertRows(connection: Connection, { header, batches }: Backup): Promise<number> {
  const inserts = new Map<string, string>();
  for (const table of header.tables) inserts.set(table.name, await insertStatement(connection, table));
  let count = 0;
  for await (const { table, rows } of batches) {
    const insert = inserts.get(table);
    if (!insert) throw new Error(`it has rows for ${table}, which it does not describe`);
    await connection.query(insert, [JSON.stringify(rows)]);
    count += rows.length;
  }
  return count;
}

async function insertStatement(connection: Connection, { name, columns }: Table): Promise<string> {
  // Types without their length: a cast to varchar(n) would cut a longer value short without a word.
  const types = new Map(
    await connection.query<[string, string]>(
      "select quote_ident(attname), format_type(atttypid, -1) from pg_attribute where attrelid = to_regclass($1)",
      [name],
      "arrays",
    ),
  );
  const values = columns.map((column, at) => `(item->>${at})::${types.get(column) ?? "text"}`);
  return `insert into ${name} (${columns.join(", ")}) overriding system value
    select ${values.join(", ")} from jsonb_array_elements($1::text::jsonb) as item`;
}

async function exists(connection: Connection, name: string): Promise<boolean> {
  return (
    (await connection.query("select 1 where to_regclass($1) is not null or to_regtype($1) is not null", [name]))
      .length > 0
  );
}

async function firstColumn(connection: Connection, text: string, params?: unknown[]): Promise<string[]> {
  return (await connection.query<[string]>(text, params, "arrays")).map(([value]) => value);
}

async function runAll(connection: Connection, statements: readonly string[]): Promise<void> {
  for (const statement of statements) await connection.query(statement);
}
