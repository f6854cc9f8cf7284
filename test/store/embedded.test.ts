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

test("a first start that was cut short is made again", async () => {
  const dataDir = scratchFolder("unfinished");
  fs.mkdirSync(join(dataDir, "pgdata"));
  fs.writeFileSync(join(dataDir, "pgdata/PG_VERSION"), "");
  fs.writeFileSync(join(dataDir, "unfinished"), "");
  const store = await openStore({ dataDir });
  expect(await store.db.execute("select count(*) from portcullis.users")).toEqual([{ count: "0" }]);
  await store.close();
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
