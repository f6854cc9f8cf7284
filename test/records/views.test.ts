import { describe, expect, test } from "bun:test";
import Ajv from "ajv/dist/2020";
import { eq, sql } from "drizzle-orm";
import { databaseKinds } from "../support/databases";
import { lines, reportDetail, reports, siteDetail, siteList, sites, wingList } from "./estate";
import { useEstate } from "./start-estate";

describe.each([...databaseKinds])("on the %s database", (kind) => {
  const changes: any[] = [];
  const world = useEstate(kind, {
    onChange(change) {
      if (change.record.title === "unwelcome") throw new Error("The listener failed.");
      changes.push(change);
    },
  });

  test("a view sends its fields as JSON and no others, and a relation is a view of its target", async () => {
    const opensAt = new Date("2026-05-01T08:00:00Z");
    const { id } = await world.addSite({ pinHash: "hash", doorCode: "1234", budget: 9.5, opensAt, tags: ["a"] });
    const [west, east] = [await world.addWing(id, { name: "West" }), await world.addWing(id, { keyNumber: "7" })];
    expect((await world.admin("GET", `/sites/${id}`)).body).toEqual({
      id,
      name: "Depot",
      town: "Brno",
      remark: null,
      budget: 9.5,
      sponsor: null,
      floors: null,
      insured: null,
      opensAt: "2026-05-01T08:00:00.000Z",
      contract: null,
      survey: null,
      tags: ["a"],
      wings: [
        { id: east.id, name: "East" },
        { id: west.id, name: "West" },
      ],
    });
  });

  test("a column in no view is not even read, and is dropped from a record that holds it", async () => {
    const site = await world.addSite({ pinHash: "hash" });
    const report = await world.addReport({ siteId: site.id });
    const queries = await world.queriesOf(async () => {
      for (const path of ["/sites", `/sites/${site.id}`, `/reports/${report.id}`]) await world.admin("GET", path);
    });
    const statements = queries.map(({ text }) => text).join("\n");
    expect(statements).toContain('"contract"');
    expect(statements).not.toContain("pinHash");
    const projected = await world.gate.records.project(world.gate.principal("admin")!, siteList, site);
    expect(Object.keys(projected)).toEqual(Object.keys(siteList.shape));
  });

  test("a polymorphic relation is one tagged field, to set, to read, to move and to filter by", async () => {
    const site = await world.addSite();
    const wing = await world.addWing(site.id);
    const { status, body } = await world.admin("POST", "/reports", {
      title: "x",
      place: { type: "wing", id: wing.id },
    });
    expect(status).toBe(201);
    expect(body.place).toEqual({ type: "wing", id: wing.id, name: "East", site: { id: site.id, name: "Depot" } });
    expect(body).not.toHaveProperty("wingId");

    const moved = await world.admin("PATCH", `/reports/${body.id}`, { place: { type: "site", id: site.id } });
    expect(moved.body.place).toMatchObject({ type: "site", id: site.id, town: "Brno" });
    const [stored] = await world.gate.db.select().from(reports).where(eq(reports.id, body.id));
    expect(stored).toMatchObject({ siteId: site.id, wingId: null });
    expect((await world.admin("GET", `/reports?place.site=${site.id}`)).body.total).toBe(1);
    expect((await world.admin("GET", `/reports?place.wing=${wing.id}`)).body.total).toBe(0);
  });

  test("a reference that is wrong is named", async () => {
    const create = async (place: unknown) => (await world.admin("POST", "/reports", { title: "x", place })).body;
    expect(await create({ type: "shed", id: 1 })).toMatchObject({
      status: 422,
      detail: "place.type must be one of site, wing.",
    });
    expect((await create({ id: 1 })).detail).toBe("place.type is required.");
    expect((await create({ type: "site", id: 1 })).detail).toBe("place.id is malformed.");
    expect((await create(undefined)).detail).toBe("place is required.");
    expect((await create(null)).errors[0].field).toBe("place");
    expect(await create({ type: "wing", id: 987_654 })).toMatchObject({ status: 422, code: "unknown-reference" });
    const admin = world.gate.principal("admin")!;
    await expect(world.gate.records.project(admin, reportDetail, { place: { type: "shed" } })).rejects.toThrow(
      "Use one of site, wing",
    );
  });

  test("a nested list is written with its record: kept by id, added without one, removed by omission", async () => {
    const place = { type: "site", id: (await world.addSite()).id };
    const made = await world.admin("POST", "/reports", {
      title: "x",
      place,
      lines: [{ worker: "a" }, { worker: "b" }],
    });
    const path = `/reports/${made.body.id}`;
    const [a] = made.body.lines;
    const changed = await world.admin("PATCH", path, { lines: [{ id: a.id, rate: 5 }, { worker: "c" }] });
    expect(changed.body.lines).toEqual([
      { ...a, rate: 5 },
      { id: expect.any(Number), worker: "c", rate: null },
    ]);

    const other = await world.admin("POST", "/reports", { title: "y", place, lines: [{ worker: "theirs" }] });
    for (const items of [other.body.lines, [a, a], [{ id: {} }]]) {
      const { status, body } = await world.admin("PATCH", path, { lines: items });
      expect([status, body.errors[0].field]).toEqual([422, `lines[${items.length - 1}].id`]);
    }
    expect((await world.admin("GET", path)).body).toEqual(changed.body);
  });

  test("the number of queries does not grow with the number of records", async () => {
    const counts = [];
    for (const size of [2, 30]) {
      const site = await world.addSite();
      const user = await world.user(["report:read", "line:list"], { site: site.id });
      const { id } = await world.addReport({ siteId: site.id });
      for (let made = 1; made < size; made++) await world.addReport({ wingId: (await world.addWing(site.id)).id });
      await world.gate.db.insert(lines).values(Array.from({ length: size }, () => ({ reportId: id, worker: "w" })));
      const list = await world.queriesOf(async () => {
        const { items } = (await user("GET", "/reports?limit=50")).body;
        expect(items).toHaveLength(size);
        expect(items.at(-1).place).toHaveProperty("keyNumber");
      });
      const detail = await world.queriesOf(async () => {
        expect((await user("GET", `/reports/${id}`)).body.lines).toHaveLength(size);
      });
      counts.push([list.length, detail.length]);
    }
    // The page, its total, three relations, and the wings' sites for the field that needs an assignment.
    expect(counts[0]![0]).toBe(6);
    expect(counts[1]).toEqual(counts[0]!);
  });

  test("lists sort and filter alike by GET and by POST", async () => {
    const town = crypto.randomUUID();
    const given = [
      { name: "100% wool", floors: 3, insured: true, opensAt: new Date("2026-01-01T00:00:00Z") },
      { name: "o'_x", floors: 1, insured: false, opensAt: new Date("2026-06-01T00:00:00Z") },
      { name: "Žďár", floors: null },
    ];
    for (const values of given) await world.addSite({ town, ...values });
    const cases: [query: string, body: any, expected: number[]][] = [
      ["sort=floors", { sort: "floors" }, [1, 0, 2]],
      ["floors[gte]=1&floors[lt]=3", { filter: { floors: { gte: 1, lt: 3 } } }, [1]],
      ["floors[ne]=3&sort=floors", { sort: "floors", filter: { floors: { ne: 3 } } }, [1, 2]],
      ["floors[in]=3,9", { filter: { floors: { in: [3, 9] } } }, [0]],
      ["insured=false", { filter: { insured: false } }, [1]],
      ["opensAt[gt]=2026-03-01T00:00:00Z", { filter: { opensAt: { gt: "2026-03-01T00:00:00Z" } } }, [1]],
      ["search=%25", { search: "%" }, [0]],
      ["search=WOOL", { search: "WOOL" }, [0]],
      ["name[contains]=_", { filter: { name: { contains: "_" } } }, [1]],
      ["name=Žďár", { filter: { name: "Žďár" } }, [2]],
    ];
    for (const [query, body, expected] of cases) {
      const got = await world.admin("GET", `/sites?town=${town}&${query}`);
      expect(
        got.body.items?.map(({ name }: any) => name),
        query,
      ).toEqual(expected.map((at) => given[at]!.name));
      expect(await world.admin("POST", "/sites/list", { ...body, filter: { ...body.filter, town } })).toEqual(got);
    }
    expect((await world.admin("POST", "/sites/list", { filter: { town, floors: null } })).body.total).toBe(1);
    expect((await world.admin("POST", "/sites/list", { filter: { floors: { in: [] } } })).body.total).toBe(0);
    expect((await world.admin("POST", "/sites/list")).status).toBe(200);
  });

  test("the OpenAPI document says exactly what is sent", async () => {
    const { paths } = (await world.admin("GET", "/swagger/json")).body;
    const ajv = new Ajv({ strict: false, validateFormats: false });
    const fits = (path: string, value: unknown) =>
      ajv.validate(paths[path].get.responses[200].content["application/json"].schema, value);
    const site = await world.addSite({ survey: { soil: { depth: 2 } } });
    const { id } = await world.addReport({ wingId: (await world.addWing(site.id)).id });
    for (const caller of [world.admin, await world.user(["report:read", "report:everywhere", "site:read"])]) {
      const { body } = await caller("GET", `/reports/${id}`);
      expect(fits("/reports/{id}", body)).toBe(true);
      expect(fits("/reports", (await caller("GET", "/reports")).body)).toBe(true);
      expect(fits("/sites/{id}", (await caller("GET", `/sites/${site.id}`)).body)).toBe(true);
      expect(fits("/reports/{id}", { ...body, wingId: 1 })).toBe(false);
      expect(fits("/reports/{id}", { ...body, title: undefined })).toBe(false);
      expect(fits("/reports/{id}", { ...body, place: { ...body.place, type: "site" } })).toBe(false);
    }
    expect(JSON.stringify(paths)).not.toContain("pinHash");
  });

  test("a query of one's own reads a view", async () => {
    const site = await world.addSite({ budget: 1 });
    await world.addWing(site.id);
    const reader = (await world.user([])).principal();
    const [found] = await world.gate.records.select(reader, siteDetail, { where: eq(sites.id, site.id) });
    expect(found!.wings).toHaveLength(1);
    expect(found).not.toHaveProperty("budget");
    expect(await world.gate.records.select(reader, wingList, { where: sql`false` })).toEqual([]);
  });

  test("onChange hears each change once, and its failure undoes the change", async () => {
    const place = { type: "site", id: (await world.addSite()).id };
    changes.length = 0;
    const path = `/reports/${(await world.admin("POST", "/reports", { title: "a", day: "2026-01-05", place })).body.id}`;
    await world.admin("PATCH", path, { title: "a" });
    await world.admin("PATCH", path, { title: "b" });
    expect((await world.admin("PATCH", path, { title: "unwelcome" })).status).toBe(500);
    await world.admin("POST", `${path}/transitions/submit`);
    await world.admin("DELETE", path);
    expect(
      changes.map(({ event, transition, record, principal }) => [event, transition, record.title, principal.username]),
    ).toEqual([
      ["created", undefined, "a", "admin"],
      ["updated", undefined, "b", "admin"],
      ["transitioned", "submit", "b", "admin"],
      ["deleted", undefined, "b", "admin"],
    ]);
  });
});
