import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { databaseKinds } from "../support/databases";
import { ENTRIES, openSite, PARTIAL, PRIMARY, PROFESSIONS, reasons, type Site } from "./site";

const NO_SUCH_ID = "00000000-0000-4000-8000-000000000000";
const ids = ({ items }) => items.map(({ id }) => id);

describe.each([...databaseKinds])("on %s", (kind) => {
  let site: Site;
  beforeAll(async () => {
    site = await openSite(kind);
  });
  afterAll(() => site.close());

  describe("assignments", () => {
    test("open a journal, its partial journals and their entries, until they are taken away", async () => {
      const [mine, other] = [await site.primary(), await site.primary()];
      const partial = await site.partial(mine);
      const entries = [await site.entry(mine), await site.entry(partial)];
      await site.entry(await site.partial(other));
      const foreman = await site.user("foreman", mine);

      expect(await foreman.ok("GET", PRIMARY)).toMatchObject({ total: 1, items: [{ id: mine.id }] });
      expect(ids(await foreman.ok("GET", PARTIAL))).toEqual([partial.id]);
      expect(ids(await foreman.ok("GET", ENTRIES)).sort()).toEqual(ids({ items: entries }).sort());
      expect((await foreman.ok("POST", `${PRIMARY}/list`, { filter: { id: other.id } })).total).toBe(0);
      expect((await site.admin.ok("GET", `${mine.path}/assignments`)).items).toEqual([
        { username: foreman.username, expiresAt: null },
      ]);

      await site.admin.ok("DELETE", `${mine.path}/assignments/${foreman.username}`);
      for (const list of [PRIMARY, PARTIAL, ENTRIES]) expect((await foreman.ok("GET", list)).total).toBe(0);
      for (const { path } of [mine, partial, ...entries]) expect((await foreman.call("GET", path)).status).toBe(403);
    });

    test("to a partial journal do not open the primary one", async () => {
      const primary = await site.primary();
      const partial = await site.partial(primary);
      const [above, own] = [await site.entry(primary), await site.entry(partial)];
      const foreman = await site.user("foreman", partial);
      expect(ids(await foreman.ok("GET", ENTRIES))).toEqual([own.id]);
      for (const { path } of [primary, above]) expect((await foreman.call("GET", path)).status).toBe(403);
    });

    test("are needed at both ends to move an entry", async () => {
      const [mine, other] = [await site.primary(), await site.primary()];
      const foreman = await site.user("foreman", mine);
      const move = async ({ path }, { type, id }) =>
        (await foreman.call("PATCH", path, { journal: { type, id } })).status;
      expect(await move(await site.entry(mine), other)).toBe(403);
      expect(await move(await site.entry(other), mine)).toBe(403);
      expect(await move(await site.entry(mine), await site.partial(mine))).toBe(200);
    });

    test("hide whether a record exists from those without one", async () => {
      const journal = await site.primary();
      const foreman = await site.user("foreman");
      for (const [list, { path }] of [
        [PRIMARY, journal],
        [PARTIAL, await site.partial(journal)],
        [ENTRIES, await site.entry(journal)],
      ]) {
        const [real, missing] = [await foreman.call("GET", path), await foreman.call("GET", `${list}/${NO_SUCH_ID}`)];
        expect([missing.status, missing.body.code, missing.body.detail]).toEqual([
          403,
          real.body.code,
          real.body.detail,
        ]);
        expect((await site.admin.call("GET", `${list}/${NO_SUCH_ID}`)).status).toBe(404);
      }
    });

    test("cannot be made by someone who only writes journals", async () => {
      const { path } = await site.primary();
      const writer = await site.holderOf("primary-journal:write", "primary-journal:read-assigned");
      expect((await writer.call("PUT", `${path}/assignments/${writer.username}`)).status).toBe(403);
    });

    test("take an expiry, need a real user and journal, and go with the journal", async () => {
      const { path } = await site.primary();
      const { username } = await site.user("foreman");
      const assign = (at: string, body?: unknown) => site.admin.call("PUT", at, body);
      const expiresAt = "2999-01-01T00:00:00.000Z";
      expect((await assign(`${path}/assignments/${username}`, { expiresAt })).body).toEqual({ username, expiresAt });
      for (const wrong of [
        { expiresAt: "soon" },
        { expiresAt: "2001-01-01T00:00:00Z" },
        { expires: expiresAt },
        [],
        "{",
      ])
        expect((await assign(`${path}/assignments/${username}`, wrong)).status).toBe(422);
      expect((await assign(`${path}/assignments/no-such-user`)).status).toBe(404);
      for (const id of [NO_SUCH_ID, "7"])
        expect((await assign(`${PRIMARY}/${id}/assignments/${username}`)).status).toBe(404);
      expect((await site.admin.call("GET", `${path}/assignments?limit=0`)).status).toBe(422);

      expect((await site.admin.ok("GET", `${path}/assignments`)).items).toEqual([{ username, expiresAt }]);

      await site.admin.ok("DELETE", path);
      expect((await site.admin.call("GET", `${path}/assignments`)).status).toBe(404);
      expect((await site.server.gate.assignments.list({ username })).total).toBe(0);
    });
  });

  describe("fields", () => {
    test("only an administrator writes a contract number", async () => {
      const { path } = await site.primary({ name: "Quay", contractNumber: "C-1" });
      const manager = await site.user("site-manager");
      for (const contractNumber of ["C-2", "", null]) {
        const refused = await manager.call("PATCH", path, { name: "Changed", contractNumber });
        expect(refused).toMatchObject({ status: 403, body: { fields: ["contractNumber"] } });
      }
      expect((await manager.call("POST", PRIMARY, { name: "New", contractNumber: "C-3" })).status).toBe(403);
      const unchanged = await manager.ok("GET", path);
      expect(unchanged).toMatchObject({ name: "Quay", contractNumber: "C-1" });
      expect(await manager.ok("PUT", path, unchanged)).toEqual(unchanged);
      expect(await manager.ok("PUT", path, { name: "Pier" })).toMatchObject({ name: "Pier", contractNumber: "C-1" });
    });

    test("an hourly rate cannot be read, searched, written or wiped without its permission", async () => {
      const journal = await site.primary();
      const trade = await site.profession({ hourlyRate: 40 });
      const timesheets = [{ worker: "Crew", hours: 8, hourlyRate: 55.5, profession: { id: trade.id } }];
      const { path } = await site.entry(journal, { timesheets });
      const foreman = await site.user("foreman", journal);

      for (const at of [path, trade.path, PROFESSIONS]) {
        expect(JSON.stringify(await foreman.ok("GET", at))).not.toContain("hourlyRate");
        expect(JSON.stringify(await site.admin.ok("GET", at))).toContain("hourlyRate");
      }
      for (const query of ["sort=hourlyRate", "hourlyRate[gt]=39"])
        expect((await foreman.call("GET", `${PROFESSIONS}?${query}`)).status).toBe(403);

      const seen = await foreman.ok("GET", path);
      const [line] = seen.timesheets;
      const guess = await foreman.call("PATCH", path, { timesheets: [{ ...line, hourlyRate: 55.5 }] });
      expect(guess).toMatchObject({ status: 403, body: { fields: ["timesheets[0].hourlyRate"] } });
      await foreman.ok("PUT", path, { ...seen, timesheets: [{ ...line, hours: 7 }] });
      expect((await site.admin.ok("GET", path)).timesheets).toMatchObject([
        { hours: 7, hourlyRate: 55.5, profession: { hourlyRate: 40 } },
      ]);
    });

    test("a safety officer writes safety records and nothing else", async () => {
      const { path } = await site.entry(await site.primary());
      const officer = await site.user("safety-officer");
      const safetyRecords = [{ kind: "hazard", note: "Loose plank." }];
      const refused = await officer.call("PATCH", path, {
        safetyRecords,
        description: "",
        machinery: [{ name: "Crane", hours: 1 }],
      });
      expect(refused).toMatchObject({ status: 403, body: { fields: ["description", "machinery"] } });
      expect((await officer.ok("GET", path)).safetyRecords).toEqual([]);
      expect(await officer.ok("PATCH", path, { safetyRecords })).toMatchObject({ description: "Dug.", safetyRecords });
    });

    test("a body cannot set the state, the author or the signature", async () => {
      const journal = await site.primary();
      const foreman = await site.user("foreman", journal);
      const forged = { state: "signed", author: "admin", signedBy: "admin" };
      const body = { journal: { type: "primary", id: journal.id } };
      const refused = { status: 403, body: { fields: ["state", "author", "signedBy"] } };
      expect(await foreman.call("POST", ENTRIES, { ...body, ...forged })).toMatchObject(refused);
      const created = await foreman.ok("POST", ENTRIES, body);
      expect(created).toMatchObject({ state: "draft", author: foreman.username, signedBy: null });
      expect(await foreman.call("PATCH", `${ENTRIES}/${created.id}`, forged)).toMatchObject(refused);
    });
  });

  describe("states", () => {
    test("an entry is submitted, returned, submitted and signed, and then cannot change", async () => {
      const journal = await site.primary();
      const [foreman, supervisor] = [
        await site.user("foreman", journal),
        await site.user("client-supervisor", journal),
      ];
      const { path } = await site.entry(journal);
      for (const [caller, name, state] of [
        [foreman, "submit", "submitted"],
        [supervisor, "return", "returned"],
        [foreman, "submit", "submitted"],
        [supervisor, "sign", "signed"],
      ] as const)
        expect((await caller.ok("POST", `${path}/transitions/${name}`)).state).toBe(state);

      const signed = await site.admin.ok("GET", path);
      expect(signed).toMatchObject({ signedBy: supervisor.username, signedAt: expect.any(String) });
      for (const change of [{ description: "Else." }, { machinery: [{ name: "Crane", hours: 1 }] }])
        expect(reasons(await site.admin.call("PATCH", path, change))).toEqual(["entry-signed"]);
      expect(reasons(await site.admin.call("DELETE", path))).toEqual(["entry-signed"]);
      expect(reasons(await site.admin.call("POST", `${path}/transitions/return`))).toEqual(["wrong-state"]);
      expect(reasons(await site.admin.call("DELETE", journal.path))).toEqual(["signed-entries"]);
      expect(await site.admin.ok("GET", path)).toEqual(signed);
    });

    test("asking gives every reason, and doing gives the same", async () => {
      const safetyRecords = [{ kind: "hazard", note: "Open shaft." }];
      const { path } = await site.entry(await site.primary(), { description: " ", safetyRecords });
      const { items } = await site.admin.ok("GET", `${path}/transitions`);
      expect(items.map((body) => [body.name, reasons({ body })])).toEqual([
        ["submit", ["description-missing"]],
        ["sign", ["wrong-state", "open-hazards"]],
        ["return", ["wrong-state"]],
      ]);
      for (const { name, errors } of items)
        expect(await site.admin.call("POST", `${path}/transitions/${name}`)).toMatchObject({
          status: 409,
          body: { errors },
        });
      expect((await site.admin.call("POST", `${path}/transitions/approve`)).body.code).toBe("unknown-transition");
    });

    test("a journal with unsigned entries cannot close, and says which; a closed one takes no change", async () => {
      const journal = await site.primary();
      const partial = await site.partial(journal);
      await site.entry(journal, {}, "submit", "sign");
      const own = await site.entry(journal, { date: "2026-03-01" }, "submit");
      const below = await site.entry(partial, { date: "2026-03-02" }, "submit");
      const close = ({ path }) => site.admin.call("POST", `${path}/transitions/close`);

      const entries = [
        { id: own.id, date: "2026-03-01", state: "submitted", partialJournal: null },
        { id: below.id, date: "2026-03-02", state: "submitted", partialJournal: "Roofing" },
      ];
      expect((await close(journal)).body.errors).toEqual([{ code: "unsigned-entries", data: { count: 2, entries } }]);
      expect((await close(partial)).body.errors[0].data.entries).toEqual([entries[1]]);
      for (const { path } of [own, below]) await site.admin.ok("POST", `${path}/transitions/sign`);
      expect((await close(journal)).body.state).toBe("closed");

      const elsewhere = await site.entry(await site.primary());
      for (const [method, path, body] of [
        ["PATCH", journal.path, { name: "Else" }],
        ["PATCH", partial.path, { name: "Else" }],
        ["POST", PARTIAL, { name: "Late", primaryJournal: { id: journal.id } }],
        ["POST", ENTRIES, { journal: { type: "primary", id: journal.id } }],
        ["POST", ENTRIES, { journal: { type: "partial", id: partial.id } }],
        ["PATCH", elsewhere.path, { journal: { type: "primary", id: journal.id } }],
      ] as const)
        expect(reasons(await site.admin.call(method, path, body))).toEqual(["journal-closed"]);
    });

    test("of two that race, exactly one wins", async () => {
      for (let round = 0; round < 5; round++) {
        const [empty, busy] = [await site.primary(), await site.primary()];
        const { type, id } = round % 2 ? empty : await site.partial(empty);
        const { path } = await site.entry(busy, {}, "submit");
        for (const rivals of [
          [[`${empty.path}/transitions/close`], [ENTRIES, { journal: { type, id } }]],
          [[`${path}/transitions/sign`], [`${path}/transitions/return`]],
        ] as [string, object?][][]) {
          const answers = await Promise.all(rivals.map(([at, body]) => site.admin.call("POST", at, body)));
          expect(answers.map(({ status }) => (status < 300 ? "won" : status)).sort()).toEqual([409, "won"]);
        }
      }
    });
  });

  test("lists page, sort and filter alike by GET and by POST", async () => {
    const journal = await site.primary();
    for (const day of [3, 1, 5, 2, 4])
      await site.entry(journal, { date: `2026-04-0${day}`, description: `Day ${day}%` });
    const query = `journal.primary=${journal.id}&date[gte]=2026-04-02&sort=date&limit=2&offset=1`;
    const page = await site.admin.ok("GET", `${ENTRIES}?${query}`);
    expect(page).toMatchObject({ total: 4, items: [{ date: "2026-04-03" }, { date: "2026-04-04" }] });
    const filter = { "journal.primary": journal.id, date: { gte: "2026-04-02" } };
    expect(await site.admin.ok("POST", `${ENTRIES}/list`, { filter, sort: "date", limit: 2, offset: 1 })).toEqual(page);
    expect(await site.admin.ok("GET", `${ENTRIES}?search=day+5%25`)).toMatchObject({
      total: 1,
      items: [{ date: "2026-04-05" }],
    });
    expect((await site.admin.ok("POST", `${ENTRIES}/list`)).total).toBeGreaterThan(5);
  });

  test("an entry shows its journal as a tagged union, and a journal its partial ones by name", async () => {
    const primary = await site.primary({ name: "Dam" });
    const partial = await site.partial(primary);
    expect((await site.entry(primary)).journal).toMatchObject({ type: "primary", id: primary.id, name: "Dam" });
    expect((await site.entry(partial)).journal).toMatchObject({ type: "partial", id: partial.id, name: "Roofing" });
    expect((await site.admin.ok("GET", primary.path)).partialJournals).toEqual([{ id: partial.id, name: "Roofing" }]);
  });

  test("bad input is refused with its cause, and stores nothing", async () => {
    const { type, id } = await site.primary();
    const journal = { type, id };
    await site.profession({ name: "Glazier" });
    const totals = () =>
      Promise.all(
        [PRIMARY, PARTIAL, ENTRIES, PROFESSIONS].map(async (list) => (await site.admin.ok("GET", list)).total),
      );
    const before = await totals();

    for (const [path, body, status, cause] of [
      [PRIMARY, undefined, 422, "body"],
      [PRIMARY, [], 422, "body"],
      [PRIMARY, {}, 422, "name is required"],
      [PRIMARY, { name: "  " }, 422, "name"],
      [PRIMARY, { name: 7 }, 422, "name"],
      [PRIMARY, { name: "x".repeat(201) }, 422, "200"],
      [PRIMARY, { name: "a\0b" }, 422, "NUL"],
      [PRIMARY, { name: "Quay", locaton: "Docks" }, 422, "locaton"],
      [PARTIAL, { name: "Roofing" }, 422, "primaryJournal is required"],
      [PARTIAL, { name: "Roofing", primaryJournal: { id: NO_SUCH_ID } }, 422, "does not exist"],
      [ENTRIES, {}, 422, "journal is required"],
      [ENTRIES, { journal: { type: "weekly", id } }, 422, "journal.type must be one of primary, partial"],
      [ENTRIES, { journal: { type: "partial", id } }, 422, "does not exist"],
      [ENTRIES, { journal: { type, id: "7" } }, 422, "journal.id"],
      [ENTRIES, { journal, date: "2026-02-30" }, 422, "date"],
      [ENTRIES, { journal, machinery: [{ name: "Crane", hours: 25 }] }, 422, "machinery[0].hours"],
      [ENTRIES, { journal, safetyRecords: [{ kind: "party", note: "" }] }, 422, "safetyRecords[0].kind"],
      [ENTRIES, { journal, timesheets: [{ worker: "Crew", hours: 1, profession: { id } }] }, 422, "does not exist"],
      [PROFESSIONS, { name: "Roofer", hourlyRate: -1 }, 422, "hourlyRate"],
      [PROFESSIONS, { name: "Glazier" }, 409, "already"],
      [`${PRIMARY}/list`, { limit: 501 }, 422, "limit"],
      [`${PRIMARY}/list`, { sort: "colour" }, 422, "sort takes"],
      [`${PRIMARY}/list`, { filter: { state: "ajar" } }, 422, "state"],
    ] as const) {
      const answer = await site.admin.call("POST", path, body);
      expect([path, body, answer.status, answer.body.detail]).toEqual([
        path,
        body,
        status,
        expect.stringContaining(cause),
      ]);
    }
    expect(await totals()).toEqual(before);
  });

  test("401 and 403 come before a complaint about the body", async () => {
    const callers = [site.stranger, await site.user("foreman"), site.admin];
    const answers = callers.map(({ call }) => call("POST", PRIMARY, "{", { "content-type": "application/json" }));
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([401, 403, 400]);
  });

  test("a user has professions, and one that a timesheet names cannot be deleted", async () => {
    const trade = await site.profession();
    const { username } = await site.user("foreman", trade);
    expect((await site.admin.ok("GET", `${trade.path}/assignments`)).items).toMatchObject([{ username }]);
    await site.entry(await site.primary(), {
      timesheets: [{ worker: "Crew", hours: 1, profession: { id: trade.id } }],
    });
    expect(await site.admin.call("DELETE", trade.path)).toMatchObject({ status: 409, body: { code: "in-use" } });
  });
});
