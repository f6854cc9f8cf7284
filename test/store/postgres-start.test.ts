import { afterEach, beforeEach, expect, test } from "bun:test";
import postgres from "postgres";
import { freshDatabase } from "../support/databases";
import { failureOf, migrationsFolder, openInstance, openStore } from "./support";

let database, sql;

beforeEach(async () => {
  database = await freshDatabase("postgres");
  sql = postgres(database.databaseUrl, { max: 1 });
});
afterEach(async () => {
  await sql.end();
  await database.dispose();
});

test("instances that start at once migrate once", async () => {
  const folder = migrationsFolder(["create table once (n int); insert into once values (1);"]);
  const instances = await Promise.all([1, 2, 3, 4].map(() => openInstance(database)));
  await Promise.all(instances.map(({ store }) => store.migrate(folder)));
  await Promise.all(instances.map(({ close }) => close()));
  expect([...(await sql`select n from once`)]).toEqual([{ n: 1 }]);
  expect([...(await sql`select name from portcullis.roles`)]).toEqual([{ name: "admin" }]);
});

test("shares a database with an application's tables of the same names", async () => {
  await sql`create table users (mine int)`;
  await (await openInstance(database)).close();
  const outside =
    await sql`select tablename from pg_tables where schemaname !~ '^(pg_|information_schema|portcullis$)'`;
  expect([...outside]).toEqual([{ tablename: "users" }]);
});

test("a database from a newer release is left untouched, even by migrations that it lacks", async () => {
  await sql.unsafe(`create schema portcullis;
    create table portcullis.migrations (position int, owner text, created_at bigint, hash text, statements text[]);
    insert into portcullis.migrations values (1, 'portcullis', 9999999999999, '', '{}')`);
  const failure = await failureOf(openStore(database));
  expect(failure.message).toContain("newer release");
  expect([...(await sql`select tablename from pg_tables where schemaname = 'portcullis'`)]).toEqual([
    { tablename: "migrations" },
  ]);
});

test("runs as a user who owns only a schema that was made for it", async () => {
  await sql.unsafe("create role narrow login password 'narrow'; create schema portcullis authorization narrow");
  const url = Object.assign(new URL(database.databaseUrl), { username: "narrow", password: "narrow" });
  const instance = await openInstance({ databaseUrl: url.href });
  expect(instance.directory.role("admin")).toBeDefined();
  await instance.close();
});

test("a refused connection names the setting and the cause, and not the password", async () => {
  const url = Object.assign(new URL(database.databaseUrl), { password: "a-wrong-password" });
  const failure = await failureOf(openStore({ databaseUrl: url.href }));
  expect(failure.code).toBe("database-unreachable");
  expect(failure.message).toMatch(/DATABASE_URL.*password authentication failed/);
  expect(Bun.inspect(failure)).not.toContain("a-wrong-password");
});
