import { describe, expect, test } from "bun:test";
import { eq } from "drizzle-orm";
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { allOf, assigned, custom, defineEntity, definePolicy, defineResource, http, not } from "../../src";
import { databaseKinds } from "../support/databases";
import { startGate } from "../support/gate";
import { connectStomp } from "../support/stomp";
import { can, catalog, site, siteList, sites, wings } from "./estate";
import { useEstate } from "./start-estate";

const REPORTER = ["report:read", "report:write"];

const unlisted = defineResource(site, {
  path: "/known-sites",
  category: "site",
  views: { list: siteList, detail: siteList },
  access: { detail: not(custom("is secret", ({ record }) => (record as any).remark === "secret")) },
});

describe.each([...databaseKinds])("on the %s database", (kind) => {
  const world = useEstate(kind, {
    rules: [
      http("GET", "/plans/{id}", assigned("report")),
      http("GET", "/audits/{id}", not(assigned("wing"))),
      unlisted.rules,
    ],
    routes: (app, gate) =>
      app.get("/plans/:id", "plan").get("/audits/:id", "audit").use(gate.resource(unlisted).routes),
  });

  async function tree() {
    const site = await world.addSite();
    const wing = await world.addWing(site.id);
    return { site, wing, report: await world.addReport({ wingId: wing.id }) };
  }
  const heldBy = async (username: string) =>
    (await world.gate.assignments.list({ username })).items.map(({ category }) => category);

  test("a report is reached through its wing and through that wing's site, until the assignment goes", async () => {
    const [mine, other] = [await tree(), await tree()];
    for (const [category, { id }] of Object.entries(mine)) {
      const user = await world.user([], { [category]: id });
      expect((await user("GET", `/plans/${mine.report.id}`)).status).toBe(200);
      expect((await user("GET", `/plans/${other.report.id}`)).status).toBe(403);
      await world.gate.assignments.unassign(user.username, category, String(id));
      expect((await user("GET", `/plans/${mine.report.id}`)).status).toBe(403);
    }
    expect((await world.stranger("GET", `/plans/${mine.report.id}`)).status).toBe(401);
  });

  test("an assignment reaches down, never up", async () => {
    const { site, wing } = await tree();
    const user = await world.user(["site:read-assigned"], { wing: wing.id });
    expect((await user("GET", `/sites/${site.id}`)).status).toBe(403);
    expect((await user("GET", "/sites")).body).toEqual({ items: [], total: 0 });
  });

  test("another spelling of an id gets the record's decision, or none", async () => {
    const { site, wing } = await tree();
    const user = await world.user(["site:read-assigned"], { site: site.id.toUpperCase() });
    expect((await user("GET", `/sites/${site.id.toUpperCase()}`)).body.id).toBe(site.id);
    expect((await user("GET", `/audits/${wing.id + 1000}`)).status).toBe(200);
    for (const id of [wing.id, `0${wing.id}`, `+${wing.id}`, `${wing.id}.0`])
      expect((await user("GET", `/audits/${id}`)).status).toBe(403);
  });

  test("pages, totals, filters and searches hold only assigned rows", async () => {
    const user = await world.user(["site:read-assigned"]);
    for (const name of "abcdefgh") {
      const { id } = await world.addSite({ name: `paged ${name}` });
      if ("bdeh".includes(name)) await world.gate.assignments.assign(user.username, "site", id);
    }
    const page = async (query: string) => {
      const { items, total } = (await user("GET", `/sites?${query}`)).body;
      return [items.map(({ name }: any) => name.at(-1)).join(""), total];
    };
    expect(await page("limit=3")).toEqual(["bde", 4]);
    expect(await page("limit=3&offset=3")).toEqual(["h", 4]);
    expect(await page("search=paged&sort=-name")).toEqual(["hedb", 4]);
    expect(await page("name=paged a")).toEqual(["", 0]);
    expect(await page("name[in]=paged a,paged b")).toEqual(["b", 1]);
  });

  test("a caller without access gets the same answer for a record that exists and one that does not", async () => {
    const { site, report } = await tree();
    const user = await world.user([...REPORTER, "report:sign"]);
    const calls = (id: unknown) =>
      Promise.all([
        user("GET", `/reports/${id}`),
        user("PUT", `/reports/${id}`, { title: 5 }),
        user("PATCH", `/reports/${id}`, {}),
        user("DELETE", `/reports/${id}`),
        user("GET", `/reports/${id}/transitions`),
        user("POST", `/reports/${id}/transitions/sign`),
        user("POST", `/reports/${id}/transitions/fly`),
        world.repositories.reports.find(user.principal(), id).catch((problem: any) => problem.toJSON()),
      ]);
    const existing = await calls(report.id);
    expect(existing.map(({ status }) => status)).toEqual(existing.map(() => 403));
    expect(await calls(987_654)).toEqual(existing);
    expect(await calls("nonsense")).toEqual(existing);

    const create = (id: string) => user("POST", "/reports", { title: "x", place: { type: "site", id } });
    expect((await create(site.id)).status).toBe(403);
    expect(await create(crypto.randomUUID())).toEqual(await create(site.id));
    expect((await world.admin("GET", "/reports/987654")).status).toBe(404);
  });

  test("nor does a check of one's own on the record tell a hidden record from a missing one", async () => {
    const user = await world.user([]);
    const open = (id: string) => user("GET", `/known-sites/${id}`);
    expect((await open((await world.addSite()).id)).status).toBe(200);
    const hidden = await open((await world.addSite({ remark: "secret" })).id);
    expect(hidden.status).toBe(403);
    expect(await open(crypto.randomUUID())).toEqual(hidden);
  });

  test("a record can be neither created in nor moved to a place that is out of reach", async () => {
    const [mine, other] = [await tree(), await tree()];
    const user = await world.user(REPORTER, { site: mine.site.id });
    const at = ({ wing }: typeof mine) => ({ title: "x", place: { type: "wing", id: wing.id } });
    expect((await user("POST", "/reports", at(mine))).status).toBe(201);
    expect((await user("POST", "/reports", at(other))).status).toBe(403);
    expect((await user("PATCH", `/reports/${mine.report.id}`, at(other))).status).toBe(403);
    expect((await user("PATCH", `/reports/${other.report.id}`, at(mine))).status).toBe(403);
    expect((await user("GET", "/reports")).body.total).toBe(2);
  });

  test("from code, a caller without the permission is refused as on the route", async () => {
    const { sites } = world.repositories;
    const nobody = (await world.user([])).principal();
    await expect(sites.list(nobody, { limit: -1 })).rejects.toMatchObject({ status: 403 });
    await expect(sites.create(nobody, { name: 5 })).rejects.toMatchObject({ status: 403 });
    await expect(sites.list(world.parts.guardDeps.anonymous)).rejects.toMatchObject({ status: 401 });
  });

  test("deleting a record removes its assignments, and those of the records that go with it", async () => {
    const [doomed, kept] = [await tree(), await tree()];
    const on = ({ site, wing, report }: typeof kept) => ({ site: site.id, wing: wing.id, report: report.id });
    const [loser, keeper] = [await world.user([], on(doomed)), await world.user([], on(kept))];
    expect((await world.admin("DELETE", `/sites/${doomed.site.id}`)).status).toBe(204);
    expect(await heldBy(loser.username)).toEqual([]);
    expect(loser.principal().assignments.has("report", String(doomed.report.id))).toBe(false);
    expect(await heldBy(keeper.username)).toEqual(["report", "site", "wing"]);

    expect(await world.gate.records.delete(wings, eq(wings.id, kept.wing.id))).toBe(1);
    expect(await heldBy(keeper.username)).toEqual(["site"]);
  });

  test("a delete that is rolled back keeps the assignments", async () => {
    const { site } = await tree();
    const user = await world.user(["site:read-assigned"], { site: site.id });
    const attempt = world.gate.transaction(async () => {
      await world.gate.records.delete(sites, eq(sites.id, site.id));
      throw new Error("Changed my mind.");
    });
    await expect(attempt).rejects.toThrow("Changed my mind.");
    expect((await user("GET", `/sites/${site.id}`)).status).toBe(200);
  });

  test("assigning while the record is being deleted leaves no assignment behind", async () => {
    const user = await world.user([]);
    for (let round = 0; round < 10; round++) {
      const { site, report } = await tree();
      const both = [
        () => world.gate.assignments.assign(user.username, "report", String(report.id)),
        () => world.gate.records.delete(sites, eq(sites.id, site.id)),
      ];
      const outcomes = await Promise.allSettled((round % 2 ? both : both.toReversed()).map((start) => start()));
      expect(outcomes[round % 2]!.status).toBe("fulfilled");
    }
    expect(await heldBy(user.username)).toEqual([]);
  });

  test("a message rule follows the parents, and a subscription ends when its record moves away", async () => {
    const [mine, other] = [await tree(), await tree()];
    const { token } = await world.user([], { site: mine.site.id });
    const refused = await connectStomp(world.wsUrl, token);
    await expect(refused.subscribe(`/topic/reports/${other.report.id}`)).rejects.toThrow("forbidden");

    const client = await connectStomp(world.wsUrl, token);
    const topic = `/topic/reports/${mine.report.id}`;
    const inbox = await client.subscribe(topic);
    await world.gate.publish(topic, "before");
    await inbox.next();
    expect((await world.admin("PATCH", `/wings/${mine.wing.id}`, { site: { id: other.site.id } })).status).toBe(200);
    await world.gate.publish(topic, "after");
    await client.sync().catch(() => {});
    expect(inbox.messages.length).toBe(1);
    await client.close();
  });
});

test("a resource needs no gate.assignable for its own rows, and a tree of them is followed on delete", async () => {
  const folders = pgTable("folders", {
    id: text().primaryKey(),
    shelf: integer(),
    parentId: text().references((): any => folders.id, { onDelete: "cascade" }),
  });
  const folder = defineEntity(folders);
  const list = folder.view("list", { id: true });
  const resource = defineResource(folder, {
    path: "/folders",
    category: "site",
    views: { list, detail: list },
    access: { list: allOf(can("site:list"), assigned("site")) },
  });
  const { gate, request, adminToken, close } = await startGate({
    policy: definePolicy(catalog, { folders: resource.rules }),
    routes: (app, gate) => app.use(gate.resource(resource).routes),
  });
  try {
    await gate.db.execute(
      `create table folders (id text primary key, shelf integer, "parentId" text references folders on delete cascade)`,
    );
    const all = [{ id: "a" }, { id: "b", parentId: "a" }, { id: "c", parentId: "b" }, { id: "d" }];
    await gate.db.insert(folders).values(all);
    for (const { id } of all) await gate.assignments.assign("admin", "site", id);
    expect((await request("DELETE", "/folders/a", { token: adminToken })).status).toBe(204);
    expect((await gate.assignments.list({ category: "site" })).items.map(({ recordId }) => recordId)).toEqual(["d"]);
  } finally {
    await close();
  }
});
