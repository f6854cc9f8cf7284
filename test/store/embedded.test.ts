import { expect, spyOn, test } from "bun:test";
import fs from "node:fs";
import { join } from "node:path";
import { freshDatabase } from "../support/databases";
import { scratchFolder } from "../support/scratch";
import { failureOf, openStore } from "./support";

test("a commit reaches the disk before it is acknowledged, and the folder takes one user at a time", async () => {
  const database = await freshDatabase("embedded");
  const store = await openStore(database);
  const fsync = spyOn(fs, "fsyncSync");
  try {
    await store.transaction(async (db) => {
      await db.execute("create table kept (n int)");
      fsync.mockClear();
    });
    expect(fsync).toHaveBeenCalled();
    expect((await failureOf(openStore(database))).code).toBe("data-dir-locked");
  } finally {
    fsync.mockRestore();
    await store.close();
    await database.dispose();
  }
});

test("its upkeep ends in a checkpoint, which lets the write-ahead log be reused", async () => {
  const database = await freshDatabase("embedded");
  const timers = spyOn(globalThis, "setInterval");
  const store = await openStore(database);
  const [upkeep] = timers.mock.calls.find(([, everyMs]) => everyMs === 60 * 60_000)!;
  timers.mockRestore();
  const [{ written }] = await store.db.execute("select pg_current_wal_lsn()::text as written");
  const isCheckpointed = () => store.db.execute(`select redo_lsn >= '${written}' as done from pg_control_checkpoint()`);
  expect(await isCheckpointed()).toEqual([{ done: false }]);
  upkeep();
  expect(await isCheckpointed()).toEqual([{ done: true }]);
  await store.close();
  await database.dispose();
});

test("a first start that was cut short is made again", async () => {
  const dataDir = scratchFolder("unfinished");
  fs.mkdirSync(join(dataDir, "pgdata"));
  fs.writeFileSync(join(dataDir, "pgdata/PG_VERSION"), "");
  fs.writeFileSync(join(dataDir, "unfinished"), "");
  const store = await openStore({ dataDir });
  expect(await store.db.execute("select count(*) from portcullis.users")).toEqual([{ count: "0" }]);
  await store.close();
  expect(store.log.text()).toContain(`Creating the embedded database in ${dataDir}`);
  expect(fs.readdirSync(dataDir).sort()).toEqual(["lock", "pgdata"]);
});

test("a folder that cannot be used is named, and what it holds is kept", async () => {
  const dataDir = scratchFolder("foreign");
  const version = join(dataDir, "pgdata/PG_VERSION");
  fs.mkdirSync(join(dataDir, "pgdata"));
  fs.writeFileSync(version, "99\n");
  expect((await failureOf(openStore({ dataDir }))).message).toContain(`${dataDir} (dataDir, PORTCULLIS_DATA_DIR)`);
  expect(fs.readFileSync(version, "utf8")).toBe("99\n");
  expect((await failureOf(openStore({ dataDir: version }))).code).toBe("data-dir-unusable");
});
