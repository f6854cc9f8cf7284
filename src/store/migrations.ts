import { join, resolve } from "node:path";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { SetupError } from "../support/setup-error";
import type { Connection } from "./drivers/driver";

export interface Migration {
  readonly owner: "portcullis" | "application";
  /** When it was generated, which is what Drizzle knows it by. */
  readonly createdAt: number;
  readonly hash: string;
  readonly statements: readonly string[];
}

/** "portcull" in ASCII. */
const MIGRATION_LOCK = "8101820098873224300";

/** It keeps the statements, so that a backup can rebuild the application's tables. No migration creates it. */
const CREATE_HISTORY = `
  create table if not exists portcullis.migrations (
    position integer primary key generated always as identity,
    owner text not null, created_at bigint not null, hash text not null, statements text[] not null)`;

/** Drizzle's own record, so that `drizzle-kit migrate` and `gate.migrate` agree on what is applied. */
const CREATE_DRIZZLE_HISTORY = `
  create schema if not exists drizzle;
  create table drizzle.__drizzle_migrations (id serial primary key, hash text not null, created_at bigint)`;

export const ownMigrations = (): Migration[] => readMigrations(join(import.meta.dir, "migrations"), "portcullis");

export function readMigrations(folder: string, owner: Migration["owner"]): Migration[] {
  try {
    return readMigrationFiles({ migrationsFolder: folder }).map(({ folderMillis, hash, sql }) => ({
      owner,
      createdAt: folderMillis,
      hash,
      statements: sql,
    }));
  } catch (cause) {
    throw new SetupError(
      "invalid-migrations",
      `Cannot read the migrations in ${resolve(folder)}: ${(cause as Error).message}. ` +
        "Name the folder that `drizzle-kit generate` writes to.",
      { cause },
    );
  }
}

/** What the database has had, in order. */
export async function appliedMigrations(connection: Connection): Promise<Migration[]> {
  if (!(await tableExists(connection, "portcullis.migrations"))) return [];
  return connection.query(
    `select owner, created_at::float8 as "createdAt", hash, statements from portcullis.migrations order by position`,
  );
}

/** Throws if `history` holds a migration of Portcullis's that this release lacks. */
export function refuseNewerRelease(history: readonly Migration[], subject: "database" | "backup"): void {
  const known = new Set(ownMigrations().map(({ createdAt }) => createdAt));
  if (history.every(({ owner, createdAt }) => owner !== "portcullis" || known.has(createdAt))) return;
  throw new SetupError(
    `${subject}-too-new`,
    `This ${subject} was written by a newer release of Portcullis, and nothing was changed. Upgrade elysia-portcullis.`,
  );
}

/** Applies those that are new. Call it in a transaction: instances that start at once take turns until it ends. */
export async function applyMigrations(connection: Connection, migrations: readonly Migration[]): Promise<void> {
  await connection.query(`select pg_advisory_xact_lock(${MIGRATION_LOCK})`);
  const history = await appliedMigrations(connection);
  refuseNewerRelease(history, "database");
  const applied = new Set(history.map(identify));

  for (const migration of migrations.filter((candidate) => !applied.has(identify(candidate)))) {
    const { owner, createdAt, hash, statements } = migration;
    if (owner === "portcullis" || (await claimInDrizzleHistory(connection, migration)))
      await run(connection, migration);
    await connection.query(CREATE_HISTORY);
    await connection.query(
      "insert into portcullis.migrations (owner, created_at, hash, statements) values ($1, $2, $3, $4)",
      [owner, createdAt, hash, statements],
    );
  }
}

export const identify = ({ owner, createdAt }: Migration): string => `${owner} ${createdAt}`;

async function run(connection: Connection, { owner, createdAt, statements }: Migration): Promise<void> {
  for (const statement of statements.filter((text) => text.trim() !== "")) {
    // An administrator may have made the schema for a user who is not allowed to.
    if (statement.trim() === 'CREATE SCHEMA "portcullis";' && (await schemaExists(connection))) continue;
    await connection.query(statement).catch((cause: Error) => {
      throw new SetupError(
        "migration-failed",
        `The ${owner} migration of ${new Date(createdAt).toISOString()} failed, and nothing was changed: ` +
          `${cause.message}\n  in: ${statement.trim().split("\n")[0]}`,
        { cause },
      );
    });
  }
}

/** False if Drizzle's own tools have already applied it. */
async function claimInDrizzleHistory(connection: Connection, { hash, createdAt }: Migration): Promise<boolean> {
  if (!(await tableExists(connection, "drizzle.__drizzle_migrations"))) await connection.query(CREATE_DRIZZLE_HISTORY);
  const claimed = await connection.query(
    `insert into drizzle.__drizzle_migrations (hash, created_at) select $1::text, $2::bigint
     where not exists (select from drizzle.__drizzle_migrations where created_at = $2::bigint) returning id`,
    [hash, createdAt],
  );
  return claimed.length > 0;
}

/** Asks the catalog's tables and not `to_regclass`, whose cache can miss what was committed during the lock's wait. */
async function tableExists(connection: Connection, name: string): Promise<boolean> {
  const found = await connection.query("select 1 from pg_tables where schemaname || '.' || tablename = $1", [name]);
  return found.length > 0;
}

async function schemaExists(connection: Connection): Promise<boolean> {
  return (await connection.query("select 1 from pg_namespace where nspname = 'portcullis'")).length > 0;
}
