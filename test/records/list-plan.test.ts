import { beforeAll, describe, expect, test } from "bun:test";
import type { Gate } from "../../src";
import { databaseKinds } from "../support/databases";
import { explain } from "./queries";
import { useEstate } from "./start-estate";

/** The first `withReports` sites each get a wing, a report of their own and a report of that wing. */
async function fillEstate(db: Gate["db"], { sites, withReports }: { sites: number; withReports: number }) {
  const STEP = 10_000;
  for (let done = 0; done < sites; done += STEP) {
    const numbers = `generate_series(${done + 1}, ${Math.min(done + STEP, sites)}) as n`;
    const some = `${numbers} where n <= ${withReports}`;
    await db.execute(
      `insert into estate.sites (id, name) select md5('site' || n)::uuid, left(md5('name' || n), 12) from ${numbers}`,
    );
    await db.execute(
      `insert into estate.wings (id, "siteId", name) select n, md5('site' || n)::uuid, 'East' from ${some}`,
    );
    await db.execute(`insert into estate.reports ("siteId", "wingId", title, author)
      select case when own then md5('site' || n)::uuid end, case when not own then n end, 'Monday', 'someone'
      from unnest(array[true, false]) as own, ${some} order by n`);
  }
  await db.execute("analyze");
}

/** Assigns the first sites. Their ids and names are hashes, so they lie all over each index. */
function assignSites(gate: Gate<any>, username: string, count: number) {
  return gate.transaction(async (db) => {
    const rows: any = await db.execute(`select md5('site' || n)::uuid as id from generate_series(1, ${count}) as n`);
    for (const { id } of rows) await gate.assignments.assign(username, "site", id);
  });
}

describe.each([...databaseKinds])("on the %s database", (kind) => {
  const world = useEstate(kind);
  // The embedded database has the same planner, and takes several times as long to fill.
  const size = kind === "postgres" ? 100_000 : 10_000;
  beforeAll(() => fillEstate(world.gate.db, { sites: size, withReports: 5000 }));

  test.each([
    ["/sites", 50, 2],
    ["/reports", 100, 6],
  ])(`the first page of assigned %s, among ${size} sites, is found by index`, async (path, total, count) => {
    const user = await world.user(["site:read-assigned", "report:list"]);
    await assignSites(world.gate, user.username, 50);
    const queries = await world.queriesOf(async () => {
      const { body } = await user("GET", path);
      expect([body.items.length, body.total]).toEqual([20, total]);
    });
    expect(queries).toHaveLength(count);
    for (const query of queries) {
      const { scans, rowsRead } = await explain(world.gate.db, query);
      expect(scans.filter((scan) => !/Index|Bitmap/.test(scan))).toEqual([]);
      expect(rowsRead).toBeGreaterThan(0);
      expect(rowsRead).toBeLessThan(500);
    }
  });

  test("the same measure shows a list that reads the whole table", async () => {
    const [, count] = await world.queriesOf(() => world.admin("GET", "/sites?search=nowhere"));
    expect((await explain(world.gate.db, count!)).rowsRead).toBeGreaterThanOrEqual(size * 0.99);
  });
});
