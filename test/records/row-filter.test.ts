import { beforeAll, describe, expect, test } from "bun:test";
import { eq, sql } from "drizzle-orm";
import * as fc from "fast-check";
import * as portcullis from "../../src";
import { assignments } from "../../src/store/schema/access";
import { databaseKinds } from "../support/databases";
import { can, report, site, sites, wing } from "./estate";
import { useEstate } from "./start-estate";

const { allOf, anyOf, assigned, consensus, custom, describeAccess, not } = portcullis;
type Access = portcullis.Access;

const aboutTheCaller = [
  portcullis.permitAll,
  portcullis.denyAll,
  portcullis.authenticated,
  portcullis.anonymous,
  portcullis.hasRole("admin"),
  can("site:list"),
  can("money:read"),
  custom("abstains", () => "abstain"),
  custom("grants later", async () => true),
  custom("fails", () => {
    throw new Error("It is down.");
  }),
];

const expressionsOver = (leaves: Access[]) =>
  fc.letrec<{ access: Access }>((tie) => {
    const operands = fc.array(tie("access"), { minLength: 1, maxLength: 3 });
    return {
      access: fc.oneof(
        { maxDepth: 3, depthSize: "large" },
        fc.oneof(
          { weight: 3, arbitrary: fc.constantFrom(...leaves) },
          { weight: 2, arbitrary: fc.constantFrom(...aboutTheCaller) },
        ),
        tie("access").map((operand) => not(operand)),
        ...[anyOf, allOf, consensus].map((combine) => operands.map((all) => combine(...all))),
      ),
    };
  }).access;

const TABLES = {
  sites: { entity: site, leaves: [assigned("site")] },
  wings: { entity: wing, leaves: [assigned("wing"), assigned("site", "siteId")] },
  reports: { entity: report, leaves: [assigned("report"), assigned("wing", "wingId"), assigned("site", "siteId")] },
};

describe.each([...databaseKinds])("on the %s database", (kind) => {
  let now = Date.now();
  const world = useEstate(kind, { clock: () => now });
  const rows: Record<string, any[]> = { sites: [], wings: [], reports: [] };
  const principals: portcullis.Principal[] = [];

  beforeAll(async () => {
    const { gate, addSite, addWing, addReport, user, parts } = world;
    for (let at = 0; at < 3; at++) rows.sites!.push(await addSite());
    for (let at = 0; at < 4; at++) rows.wings!.push(await addWing(rows.sites![at % 2].id));
    for (const { id } of rows.sites!) rows.reports!.push(await addReport({ siteId: id }));
    for (const { id } of rows.wings!) rows.reports!.push(await addReport({ wingId: id }));
    rows.reports!.push(await addReport({ id: 2n ** 63n - 1n, wingId: rows.wings![0].id }));

    const records = Object.entries(rows).flatMap(([name, all]) => all.map(({ id }) => [name.slice(0, -1), String(id)]));
    const holdings = fc.record({
      permissions: fc.subarray(["site:list", "money:read"]),
      lasting: fc.subarray(records, { minLength: 1, maxLength: 4 }),
      expiring: fc.subarray(records, { maxLength: 3 }),
    });
    const usernames = ["admin"];
    for (const { permissions, lasting, expiring } of await fc.sample(holdings, { seed: 4, numRuns: 8 })) {
      const { username, principal } = await user(permissions);
      for (const [category, id] of expiring)
        await gate.assignments.assign(username, category!, id!, { expiresAt: new Date(now + 1000) });
      for (const [category, id] of lasting) await gate.assignments.assign(username, category!, id!);
      // Left from before the categories had tables. No cast of them may fail the query.
      const strays = ["site", "wing", "report"].flatMap((category) =>
        ["x", "01", "9".repeat(19)].map((recordId) => ({ userId: principal().id, category, recordId })),
      );
      await gate.db.insert(assignments).values(strays);
      usernames.push(username);
    }
    now += 1000;
    await parts.directory.catchUp();
    expect(parts.directory.isCurrent()).toBe(true);
    principals.push(...usernames.map((name) => gate.principal(name)!), parts.guardDeps.anonymous);
    principals.push(await gate.runAs({ name: "nightly", permissions: ["site:list"] }, (job) => job));
  });

  /** The decision of a rule whose pattern captured the row's keys. A key that is null names no record. */
  async function decide(principal: portcullis.Principal, access: Access, row: any) {
    const params = { id: String(row.id), siteId: row.siteId ?? crypto.randomUUID(), wingId: String(row.wingId ?? 0) };
    return (await world.parts.guardDeps.decider.check(access, { principal, params })).allowed;
  }

  test.each(Object.keys(TABLES))("the SQL filter on %s returns the rows that each decision allows", async (name) => {
    const { gate } = world;
    const { entity, leaves } = TABLES[name as keyof typeof TABLES];
    const { table } = entity;
    const view = (entity as any).view(`id on ${kind}`, { id: true });
    const all = rows[name]!;
    const runs = 150;
    let partial = 0;
    const property = fc.asyncProperty(
      expressionsOver(leaves),
      fc.nat(principals.length - 1),
      fc.constantFrom(...all),
      async (access, at, one) => {
        const principal = principals[at]!;
        const decided = [];
        for (const row of all) if (await decide(principal, access, row)) decided.push(String(row.id));
        const where = await gate.records.where(principal, table, access);
        const found = await gate.db.select({ id: table.id }).from(table).where(where);
        expect(found.map(({ id }) => String(id)).sort(), describeAccess(access)).toEqual(decided.toSorted());

        const keep = gate.guarded(() => all, { access: portcullis.permitAll, filterResult: access });
        const kept = await world.parts.guardDeps.callers.run({ principal: () => principal }, keep);
        expect(
          kept.map(({ id }) => String(id)),
          describeAccess(access),
        ).toEqual(decided);

        const definition = {
          path: "/any",
          category: "site",
          views: { list: view, detail: view },
          access: { detail: access },
        };
        const opened = await gate
          .resource(portcullis.defineResource(entity, definition))
          .find(principal, one.id)
          .then(
            () => 200,
            ({ status }) => status,
          );
        expect(opened, describeAccess(access)).toBeOneOf(decided.includes(String(one.id)) ? [200] : [401, 403]);
        if (decided.length > 0 && decided.length < all.length) partial++;
      },
    );
    await fc.assert(property, { seed: 20_260_104, numRuns: runs });
    // The comparison means little where every answer is all rows or none.
    expect(partial).toBeGreaterThan(runs / 10);
  });

  test("a filter of one's own is ANDed, even a raw one with an OR in it", async () => {
    const [mine, other] = rows.sites!;
    const principal = (await world.user(["site:read-assigned"], { site: mine.id })).principal();
    const own = sql`${sites.id} = ${other.id} or true`;
    const where = await world.gate.records.where(principal, sites, assigned("site"), own);
    expect(await world.gate.db.select({ id: sites.id }).from(sites).where(where)).toEqual([{ id: mine.id }]);
    expect((await world.repositories.sites.list(principal, {}, own)).total).toBe(1);
    expect((await world.repositories.sites.list(principal, {}, eq(sites.id, other.id))).total).toBe(0);
  });

  test("what cannot become SQL is refused by name, even if the check hides its error", async () => {
    const where = (access: Access) => world.gate.records.where(principals[0]!, sites, access);
    const careless = custom("careless", ({ record }) => {
      try {
        return (record as any).town === "Brno";
      } catch {
        return true;
      }
    });
    await expect(where(careless)).rejects.toThrow('The check "careless" looks at the record');
    await expect(where(not(custom("by id", ({ params }) => params.id === "1")))).rejects.toThrow('"by id"');
    await expect(where(assigned("site", "siteId"))).rejects.toThrow('has no column "siteId"');
    await expect(where(portcullis.can("site:lst"))).rejects.toThrow("the catalog does not have");
  });
});
