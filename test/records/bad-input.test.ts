import { describe, expect, test } from "bun:test";
import { databaseKinds } from "../support/databases";
import { reportDetail, siteInput, siteList } from "./estate";
import { useEstate } from "./start-estate";

const AWKWARD = [
  ...[null, true, 0, -1, 1.5, 2 ** 31, 1e300, "", " ", "x", "a\0b", "\ud800", "9".repeat(30), "x".repeat(9000)],
  ...["2026-02-30", "0000-01-01", "2026-12-31T23:59:60Z", "0000-01-01T00:00:00Z", "9999-12-31T23:59:59-23:00"],
  ...[[], [null], [[]], ["\0"], [{}], [{ id: "\0" }], {}, { "\0": 1 }, { id: 1e30 }, { type: "wing", id: 2 ** 31 - 1 }],
  ...[{ soil: { depth: 1, "\0": 1 } }, { gt: "\0" }, { in: ["x", 1] }, { contains: "\\" }, { eq: {} }],
];

describe.each([...databaseKinds])("on the %s database", (kind) => {
  const world = useEstate(kind);

  test("a malformed id is 404 for whoever sees all, and 403 for the rest", async () => {
    const user = await world.user(["site:read-assigned", "report:read"]);
    for (const id of ["x", "%00", "1.5", "-0", "1e3", "9".repeat(19), "9".repeat(400), "'", "%F0%9F%8F%97"]) {
      for (const path of ["/sites", "/wings", "/reports"]) {
        for (const method of ["GET", "PATCH", "DELETE"]) {
          const { status } = await world.admin(method, `${path}/${id}`, method === "PATCH" ? {} : undefined);
          expect(status, `${method} ${path}/${id}`).toBeOneOf(id === "%00" ? [400, 404] : [404]);
        }
        expect((await user("GET", `${path}/${id}`)).status).toBeOneOf(id === "%00" ? [400, 403] : [403]);
      }
    }
  });

  test.each([
    ["limit=0", "limit"],
    ["limit=501", "limit"],
    ["limit=many", "limit"],
    ["limit=1.5", "limit"],
    ["offset=-1", "offset"],
    ["offset=99999999999999999999", "offset"],
    ["sort=name;drop", "sort"],
    ["search=%00", "search"],
    [`search=${"x".repeat(201)}`, "search"],
    ["name=%00", "filter.name.eq"],
    ["name=a&name=b", "name"],
    ["name[like]=a", "filter.name.like"],
    ["id=7", "filter.id.eq"],
    ["floors=99999999999", "filter.floors.eq"],
    ["opensAt[gt]=2026-02-30T00:00:00Z", "filter.opensAt"],
    ["__proto__=1", "filter.__proto__"],
    ["colour=red", "filter.colour"],
  ])("a list's query is refused by field: %#", async (query, field) => {
    const { body } = await world.admin("GET", `/sites?${query}`);
    expect(body).toMatchObject({ status: 422, code: "invalid-query", errors: [{ field }] });
  });

  test("the largest page is served, and a wrong choice lists the right ones", async () => {
    expect((await world.admin("GET", "/sites?limit=500")).status).toBe(200);
    const { body } = await world.admin("POST", "/reports/list", { filter: { state: "lost" } });
    expect(body.detail).toBe("filter.state must be one of draft, submitted, signed, returned.");
  });

  test("a body's faults are named together, without quoting it", async () => {
    const sent = {
      name: "x".repeat(41),
      town: "a\0b",
      remark: "\ud800",
      opensAt: "2026-02-30T00:00:00Z",
      nmae: "secret",
    };
    const { body } = await world.admin("POST", "/sites", sent);
    expect(body.errors.map(({ field }: any) => field)).toEqual(Object.keys(sent));
    expect(body.detail).toContain("town holds a NUL byte");
    expect(JSON.stringify(body)).not.toContain("secret");
  });

  test("a body that is no object, or holds too many records, is refused", async () => {
    for (const body of [undefined, null, [], 5, "name=x"])
      expect((await world.admin("POST", "/sites", body)).status).toBeOneOf([400, 422]);
    const place = { type: "site", id: (await world.addSite()).id };
    const { body } = await world.admin("POST", "/reports", {
      title: "x",
      place,
      lines: Array(501).fill({ worker: "w" }),
    });
    expect(body).toMatchObject({ status: 422, errors: [{ field: "lines" }] });
    expect(body.detail).toContain("500");
  });

  test("a value that must be unique is 409", async () => {
    await world.addSite({ contract: "taken" });
    expect((await world.admin("POST", "/sites", { name: "x", contract: "taken" })).body).toMatchObject({
      status: 409,
      code: "duplicate",
    });
  });

  test("no awkward value in any field of a body or a filter is a server error", async () => {
    const site = await world.addSite();
    const report = await world.addReport({ siteId: site.id });
    const writes = (path: string, shape: object) =>
      Object.keys(shape).map((name) => (value: unknown) => ["PATCH", path, { [name]: value }] as const);
    const filters = (path: string, names: string[]) =>
      names.map((name) => (value: unknown) => ["POST", `${path}/list`, { filter: { [name]: value } }] as const);
    const requests = [
      ...writes(`/sites/${site.id}`, siteInput.shape),
      ...writes(`/reports/${report.id}`, reportDetail.shape),
      ...filters("/sites", Object.keys(siteList.shape)),
      ...filters("/reports", ["id", "day", "place.site", "place.wing"]),
    ];
    const failed = [];
    for (const [method, path, body] of requests.flatMap((request) => AWKWARD.map(request))) {
      const { status } = await world.admin(method, path, body);
      if (status >= 500) failed.push(JSON.stringify([path, body]).slice(0, 200));
    }
    expect(failed).toEqual([]);
    expect((await world.admin("GET", "/sites")).status).toBe(200);
  });
});
