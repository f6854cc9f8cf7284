import { describe, expect, test } from "bun:test";
import { eq } from "drizzle-orm";
import { databaseKinds } from "../support/databases";
import { lines, sites } from "./estate";
import { useEstate } from "./start-estate";

const EDITOR = ["site:read", "site:create", "site:update"];
const REPORTER = ["report:read", "report:write", "report:everywhere"];

describe.each([...databaseKinds])("on the %s database", (kind) => {
  const world = useEstate(kind);
  const stored = async (id: string) => (await world.gate.db.select().from(sites).where(eq(sites.id, id)))[0];
  const fullSite = () =>
    world.addSite({
      remark: "muddy",
      town: "Zlín",
      budget: 500,
      sponsor: "Hidden Bank",
      contract: crypto.randomUUID(),
      floors: 4,
      insured: true,
      survey: { soil: { depth: 2 } },
      tags: ["a", "b"],
      doorCode: "1234",
      opensAt: new Date(),
    });

  async function reportWithLines() {
    const { id } = await world.addReport({ siteId: (await fullSite()).id, fee: 2000, day: "2026-01-05" });
    const made = [
      await world.insert(lines, { reportId: id, worker: "a", rate: 7 }),
      await world.insert(lines, { reportId: id, worker: "b", rate: 70 }),
    ];
    const path = `/reports/${id}`;
    return { path, items: made.map(({ id }) => ({ id })), state: async () => (await world.admin("GET", path)).body };
  }

  describe("writing", () => {
    test("a forbidden write lists every offending field, and changes nothing", async () => {
      const [site, editor] = [await fullSite(), await world.user(EDITOR)];
      const body = { name: "New", contract: "x", floors: 9, budget: 1 };
      for (const [method, path] of [
        ["PUT", `/sites/${site.id}`],
        ["PATCH", `/sites/${site.id}`],
        ["POST", "/sites"],
      ]) {
        const { status, body: problem } = await editor(method!, path!, body);
        expect([status, problem.code, problem.fields.sort()]).toEqual([
          403,
          "forbidden-fields",
          ["budget", "contract", "floors"],
        ]);
      }
      expect(await stored(site.id)).toEqual(site);
      expect((await world.admin("GET", "/sites?name=New")).body.total).toBe(0);
      expect((await world.admin("PATCH", `/sites/${site.id}`, body)).body).toMatchObject(body);
    });

    test("null, 0, false, an empty text and an empty list are writes, whatever the field's type", async () => {
      const [site, editor] = [await fullSite(), await world.user(EDITOR)];
      const fields = ["budget", "floors", "insured", "contract", "survey", "tags"];
      for (const value of [null, 0, false, "", [], {}]) {
        const body = { name: "New", ...Object.fromEntries(fields.map((field) => [field, value])) };
        expect((await editor("PATCH", `/sites/${site.id}`, body)).body).toMatchObject({ status: 403, fields });
        expect((await editor("POST", "/sites", body)).body).toMatchObject({ status: 403, fields });
      }
      expect(await stored(site.id)).toEqual(site);
    });

    test("a change deep in an object or an array is a write", async () => {
      const [site, editor] = [await fullSite(), await world.user(EDITOR)];
      const { body } = await editor("PATCH", `/sites/${site.id}`, { survey: { soil: { depth: 3 } }, tags: ["b", "a"] });
      expect(body.fields).toEqual(["survey", "tags"]);
    });

    test("a forbidden field of a nested record is named by its path", async () => {
      const { path, items, state } = await reportWithLines();
      const before = await state();
      const user = await world.user([...REPORTER, "line:read", "line:write"]);
      const sent = [
        { ...items[0], worker: "z" },
        { ...items[1], rate: 0 },
        { worker: "c", rate: null },
      ];
      const { body } = await user("PATCH", path, { title: "New", fee: 0, lines: sent });
      expect(body).toMatchObject({ status: 403, fields: ["fee", "lines[1].rate", "lines[2].rate"] });
      expect(await state()).toEqual(before);
    });

    test("adding to, changing in and removing from a nested list are separate rights", async () => {
      for (const held of ["create", "update", "delete"]) {
        const user = await world.user([...REPORTER, "line:list", `line:${held}`]);
        for (const tried of ["create", "update", "delete", "nothing"] as const) {
          const { path, items } = await reportWithLines();
          const sent = {
            create: [...items, { worker: "c" }],
            update: [{ ...items[0], worker: "z" }, items[1]],
            delete: [],
            nothing: items,
          }[tried];
          const { status } = await user("PATCH", path, { lines: sent });
          expect(status, `${tried} with ${held}`).toBe(tried === held || tried === "nothing" ? 200 : 403);
        }
      }
    });

    test("what was read may be sent back unchanged", async () => {
      const [site, reader] = [await fullSite(), await world.user([...EDITOR, ...REPORTER, "money:read", "line:list"])];
      await world.addWing(site.id);
      const { body: seen } = await reader("GET", `/sites/${site.id}`);
      expect((await reader("PUT", `/sites/${site.id}`, { ...seen, name: "New" })).status).toBe(200);
      expect(await stored(site.id)).toEqual({ ...site, name: "New" });

      const { path } = await reportWithLines();
      const report = await reader("GET", path);
      expect(await reader("PUT", path, report.body)).toEqual(report);
    });

    test("the unchanged value of a field that one cannot read is refused, so it cannot be guessed", async () => {
      const [site, editor] = [await fullSite(), await world.user(EDITOR)];
      const guess = (body: object) => editor("PATCH", `/sites/${site.id}`, body);
      expect(await guess({ budget: 500 })).toEqual(await guess({ budget: 501 }));
      expect(await guess({ sponsor: "Hidden Bank" })).toMatchObject({ status: 403 });
      expect(await guess({ doorCode: "1234" })).toMatchObject({ status: 403 });

      const writer = await world.user(["site:update"]);
      expect((await writer("PATCH", `/sites/${site.id}`, { floors: 4 })).status).toBe(403);
      expect((await writer("PATCH", `/sites/${site.id}`, { name: "New" })).body).toEqual({ id: site.id });

      const { path, items } = await reportWithLines();
      expect((await (await world.user([...REPORTER, "line:update"]))("PATCH", path, { lines: items })).status).toBe(
        403,
      );
    });

    test("a PUT resets what its sender could see and write, and keeps the rest", async () => {
      const [site, editor] = [await fullSite(), await world.user(EDITOR)];
      await editor("PUT", `/sites/${site.id}`, { name: "New" });
      expect(await stored(site.id)).toEqual({ ...site, name: "New", town: "Brno", remark: null, opensAt: null });
      await world.admin("PUT", `/sites/${site.id}`, { name: "New" });
      expect(await stored(site.id)).toMatchObject({ budget: null, tags: null, doorCode: "1234" });
      expect((await editor("PUT", `/sites/${site.id}`, {})).body.detail).toBe("name is required.");
    });

    test("a PUT keeps the hidden fields of nested records, and a list that is hidden whole", async () => {
      const { path, state } = await reportWithLines();
      const before = await state();
      for (const permissions of [REPORTER, [...REPORTER, "line:read", "line:write"]]) {
        const user = await world.user(permissions);
        expect((await user("PUT", path, (await user("GET", path)).body)).status).toBe(200);
        expect(await state()).toEqual(before);
      }
    });

    test("a field outside the input cannot be set by anyone, and is never dropped silently", async () => {
      const { path, state } = await reportWithLines();
      const before = await state();
      const { body } = await world.admin("PATCH", path, { id: "5000", state: "signed", author: "x" });
      expect(body).toMatchObject({ status: 403, fields: ["id", "state", "author"] });
      expect((await world.admin("PATCH", path, { siteId: before.place.id })).body.detail).toBe(
        "siteId is not a field.",
      );
      expect((await world.admin("POST", "/sites", { name: "x", pinHash: "x" })).body.detail).toBe(
        "pinHash is not a field.",
      );
      expect(await state()).toEqual(before);
    });
  });

  describe("reading", () => {
    test("an unreadable field is left out of lists, details, nested views and the answer to a write", async () => {
      const { path, state } = await reportWithLines();
      const user = await world.user([...EDITOR, ...REPORTER, "line:list"]);
      const sitePath = `/sites/${(await state()).place.id}`;
      const secrets = /"(budget|sponsor|fee|rate)"/;
      for (const [method, at] of [
        ["GET", "/sites"],
        ["GET", sitePath],
        ["PATCH", sitePath],
        ["GET", "/reports"],
        ["GET", path],
        ["PATCH", path],
      ]) {
        const body = method === "GET" ? undefined : {};
        const answer = await user(method!, at!, body);
        expect(answer.status).toBe(200);
        expect(JSON.stringify(answer)).not.toMatch(secrets);
        expect(JSON.stringify(await world.admin(method!, at!, body))).toMatch(secrets);
      }
      expect((await (await world.user(REPORTER))("GET", path)).body).not.toHaveProperty("lines");
    });

    test("a field can be readable on some records only, and then cannot be filtered on", async () => {
      const [mine, other] = [await world.addSite(), await world.addSite()];
      const name = crypto.randomUUID();
      for (const { id } of [mine, other]) await world.addWing(id, { name, keyNumber: "K" });
      const user = await world.user(["wing:read"], { site: mine.id });
      const { items } = (await user("GET", `/wings?name=${name}`)).body;
      expect(items.map(({ keyNumber }: any) => keyNumber)).toEqual(["K", undefined]);
      expect((await user("GET", "/wings?keyNumber=K")).status).toBe(403);
    });

    test("it is left out of errors", async () => {
      const { path, state } = await reportWithLines();
      const user = await world.user([...REPORTER, "line:list"]);
      expect((await user("POST", `${path}/transitions/submit`)).body.errors).toEqual([
        { code: "too-dear", data: { limit: 1000 } },
        { code: "unfair-rates", data: { lines: [{ worker: "a" }, { worker: "b" }] } },
      ]);
      expect((await world.admin("POST", `${path}/transitions/submit`)).body.errors[0].data.fee).toBe(2000);

      // PostgreSQL's own message for this quotes the whole row.
      const refused = await world.admin("PATCH", `/sites/${(await state()).place.id}`, { floors: -1 });
      expect(refused.body).toMatchObject({ status: 422, code: "invalid-value", constraint: "sites_floors_check" });
      expect(JSON.stringify(refused)).not.toContain("Hidden Bank");
    });

    test("it cannot be filtered, sorted or searched on", async () => {
      await fullSite();
      const [editor, payer] = [await world.user(EDITOR), await world.user([...EDITOR, "money:read"])];
      for (const query of ["budget[gt]=1", "sort=-budget", "sort=name,sponsor", "sponsor[contains]=H"]) {
        expect((await editor("GET", `/sites?${query}`)).body).toMatchObject({ status: 403, code: "forbidden-fields" });
        expect((await payer("GET", `/sites?${query}`)).status).toBe(200);
      }
      expect((await editor("POST", "/sites/list", { filter: { budget: null } })).status).toBe(403);
      expect((await editor("GET", "/sites?search=hidden")).body.total).toBe(0);
      expect((await payer("GET", "/sites?search=hidden")).body.total).toBeGreaterThan(0);
      for (const query of ["doorCode=1234", "sort=pinHash"])
        expect((await world.admin("GET", `/sites?${query}`)).status).toBe(422);
      await world.addSite({ doorCode: "sesame" });
      expect((await world.admin("GET", "/sites?search=sesame")).body.total).toBe(0);
    });
  });
});
