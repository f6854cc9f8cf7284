import { afterAll, beforeAll, beforeEach, describe, expect, test } from "bun:test";
import { sql } from "drizzle-orm";
import * as pg from "drizzle-orm/pg-core";
import { createStore } from "../../src/store/create-store";
import { databaseKinds, freshDatabase } from "../support/databases";
import { recordingLogger } from "../support/recording-logger";
import { failureOf, migrationsFolder, openStore } from "./support";

const notes = pg.pgTable("notes", { text: pg.text().primaryKey() });

describe.each([...databaseKinds])("the store on %s", (kind) => {
  let database, store: Awaited<ReturnType<typeof openStore>>;
  const add = (text: string) => store.db.insert(notes).values({ text });
  const texts = async () => (await store.db.select().from(notes).orderBy(notes.text)).map(({ text }) => text);

  beforeAll(async () => {
    database = await freshDatabase(kind);
    store = await openStore(database);
    await store.db.execute("create table notes (text text primary key)");
  });
  beforeEach(async () => void (await store.db.delete(notes)));
  afterAll(async () => {
    await store.close();
    await database.dispose();
  });

  test("a transaction follows async calls and rolls all of them back", async () => {
    const builtOutside = add("early");
    const failure = await failureOf(
      store.transaction(async () => {
        await builtOutside;
        await Bun.sleep(1).then(() => add("late"));
        await store.transaction(async () => add("inner"));
        expect(await texts()).toEqual(["early", "inner", "late"]);
        throw new Error("undo");
      }),
    );
    expect(failure.message).toBe("undo");
    expect(await texts()).toEqual([]);
  });

  test("concurrent transactions stay apart", async () => {
    const outcomes = await Promise.allSettled(
      Array.from({ length: 30 }, (_, at) =>
        store.transaction(async () => {
          await add(`${at}`);
          if (at % 2) throw new Error("odd");
          return [at];
        }),
      ),
    );
    expect(outcomes[2]).toEqual({ status: "fulfilled", value: [2] });
    expect((await texts()).map((text) => Number(text) % 2)).toEqual(Array(15).fill(0));
  });

  test("a branch that outlives a rollback cannot write", async () => {
    const rolledBack = Promise.withResolvers<void>();
    let straggler;
    await failureOf(
      store.transaction(async () => {
        straggler = rolledBack.promise.then(() => add("half"));
        throw new Error("undo");
      }),
    );
    rolledBack.resolve();
    expect((await failureOf(straggler)).cause.message).toContain("rolled back");
    expect(await texts()).toEqual([]);
  });

  test("a caught inner failure dooms the whole only if it had written", async () => {
    const withInner = (inner: () => PromiseLike<unknown>) =>
      store.transaction(async () => {
        await add("outer");
        await failureOf(store.transaction(async () => Promise.reject(new Error(`inner ${await inner()}`))));
      });
    expect((await failureOf(withInner(() => add("half")))).message).toStartWith("inner");
    expect(await texts()).toEqual([]);
    await withInner(texts);
    expect(await texts()).toEqual(["outer"]);
  });

  test("neither a caught SQL error nor failTransaction lets a commit through", async () => {
    await failureOf(store.transaction(async () => [await add("a"), await failureOf(add("a"))]));
    const denial = new Error("denied");
    expect(await failureOf(store.transaction(async () => [await add("b"), store.failTransaction(denial)]))).toBe(
      denial,
    );
    expect(await texts()).toEqual([]);
  });

  test("afterCommit runs in order after a commit, survives a failure, and never follows a rollback", async () => {
    const ran: unknown[] = [];
    await failureOf(store.transaction(async () => Promise.reject(store.afterCommit(() => void ran.push("never")))));
    await store.transaction(async () => {
      store.afterCommit(async () => void ran.push(store.inTransaction, await store.transaction(texts)));
      store.afterCommit(() => Promise.reject(new Error("broken")));
      store.afterCommit(() => void ran.push("last"));
      await add("a");
      expect(ran).toEqual([]);
    });
    expect(ran).toEqual([false, ["a"], "last"]);
    expect(store.log.text()).toContain("Work that follows a commit failed.");
  });

  test("work that is handed over during a commit that fails never runs", async () => {
    await store.db.execute("create table checked_late (n int unique deferrable initially deferred)");
    let ran = false;
    let straggler;
    await failureOf(
      store.transaction(async (db) => {
        await db.execute("insert into checked_late values (1), (1)");
        straggler = (async () => {
          while (store.inTransaction) await null;
          await store.afterCommit(() => {
            ran = true;
          });
        })();
      }),
    );
    await straggler;
    expect(ran).toBe(false);
  });

  test("Drizzle's own transaction takes a configuration, is followed too, and can roll back", async () => {
    const level = await store.db.transaction(async () => store.db.execute("show transaction_isolation"), {
      isolationLevel: "serializable",
    });
    expect(level).toEqual([{ transaction_isolation: "serializable" }]);
    await failureOf(store.db.transaction(async (transaction) => [await add("a"), transaction.rollback()]));
    expect(await texts()).toEqual([]);
  });

  test("values and errors come back alike on both drivers", async () => {
    const things = pg.pgTable("things", {
      at: pg.timestamp({ withTimezone: true }),
      day: pg.date(),
      days: pg.date().array(),
      big: pg.bigint({ mode: "bigint" }),
      price: pg.numeric(),
      data: pg.jsonb(),
      word: pg.jsonb(),
      tags: pg.text().array(),
      done: pg.boolean(),
    });
    await store.db.execute(`create table things (at timestamptz, day date, days date[], big bigint, price numeric,
      data jsonb, word jsonb, tags text[], done boolean)`);
    const at = new Date("2020-02-03T04:05:06.789Z");
    const thing = {
      at,
      day: "2020-02-03",
      days: ["2020-02-03"],
      big: 2n ** 60n,
      price: "1.10",
      data: { list: [1, null] },
      word: "text",
      tags: ['a"b', "c,d", "NULL", "\\"],
      done: false,
    };
    expect(await store.db.insert(things).values(thing).returning()).toEqual([thing]);
    expect(await store.db.execute(sql`select count(*), max(data->>'list') from things where at = ${at}`)).toEqual([
      { count: "1", max: "[1, null]" },
    ]);
    expect(await store.db.$count(things)).toBe(1);
    await add("a");
    expect((await failureOf(add("a"))).cause.code).toBe("23505");
  });

  test("applies each of an application's migrations once, from any number of folders", async () => {
    const first = "create table counted (n int);--> statement-breakpoint\ninsert into counted values (1);";
    await store.migrate(migrationsFolder([first]));
    await store.migrate(migrationsFolder([first, "insert into counted values (2); insert into counted values (3);"]));
    await store.migrate(migrationsFolder(["insert into counted values (4);\n-- older than the rest"], 5));
    expect(await store.db.execute("select array_agg(n order by n) as all from counted")).toEqual([
      { all: [1, 2, 3, 4] },
    ]);
  });

  test("a migration that fails changes nothing and names its statement", async () => {
    const folder = migrationsFolder(["create table kept (n int);", "alter table absent add n int;"], 2000);
    const failure = await failureOf(store.migrate(folder));
    expect(failure.code).toBe("migration-failed");
    expect(failure.message).toContain("in: alter table absent");
    expect(await store.db.execute("select to_regclass('kept') as found")).toEqual([{ found: null }]);
    expect((await failureOf(store.migrate("no-such-folder"))).code).toBe("invalid-migrations");
  });

  test("skips what Drizzle's own tools have applied", async () => {
    await store.migrate(migrationsFolder(["select 1"], 2999));
    await store.db.execute("insert into drizzle.__drizzle_migrations (hash, created_at) values ('', 3000)");
    await store.migrate(
      migrationsFolder(["insert into notes values ('again')", "insert into notes values ('new')"], 3000),
    );
    expect(await texts()).toEqual(["new"]);
  });

  test("refuses a database from a newer release, and answers 503 once closed", async () => {
    await store.db.execute(`insert into portcullis.migrations (owner, created_at, hash, statements)
      values ('portcullis', 9999999999999, '', '{}')`);
    await store.close();
    expect((await failureOf(texts())).status).toBe(503);
    expect((await failureOf(openStore(database))).code).toBe("database-too-new");
    store = { close: async () => {} } as any;
  });
});

test("settings are checked at once, and a query before the start says what to do", async () => {
  const log = recordingLogger();
  expect(() => createStore({ databaseUrl: "mysql://user:secret@localhost/db" }, { log })).toThrow(/DATABASE_URL/);
  expect(() => createStore({ dataDir: " " }, { log })).toThrow(/dataDir/);
  expect((await failureOf(createStore({}, { log }).db.select().from(notes))).message).toContain("gate.onStart");
});
