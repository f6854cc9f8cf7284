import { afterAll, beforeAll, expect, test } from "bun:test";
import { type Caller, openSite, PRIMARY, type Site } from "./site";

let site: Site;
beforeAll(async () => {
  site = await openSite();
});
afterAll(() => site.close());

const get = ({ token }: Caller, path: string) => site.server.request("GET", path, { token });
const pageText = async (caller: Caller, query = "") => (await get(caller, `/diary${query}`)).text();
const post = async ({ token }: Caller, path: string, body?: object) =>
  (await site.server.request("POST", `/diary/${path}`, { token, body })).status;

test("a stranger is led to the sign-in page, and back afterwards", async () => {
  expect((await get(site.stranger, "/")).headers.get("location")).toBe("/diary");
  const response = await get(site.stranger, "/diary?search=mill");
  expect([response.status, response.headers.get("location")]).toEqual([
    303,
    "/admin/login?next=%2Fdiary%3Fsearch%3Dmill",
  ]);
});

test("the page holds only what its reader may read", async () => {
  const [mine, other] = [await site.primary({ name: "Harbour" }), await site.primary({ name: "Tunnel" })];
  await site.entry(mine, { timesheets: [{ worker: "Divers", hours: 2, hourlyRate: 91.25 }] });
  const foreman = await site.user("foreman", mine);

  expect(await pageText(site.admin, `?id=${mine.id}`)).toContain("91.25");
  const own = await pageText(foreman);
  expect(own).toContain("Divers");
  for (const hidden of ["91.25", "Tunnel", "Act as"]) expect(own).not.toContain(hidden);
  for (const id of [other.id, "nonsense"]) {
    const refused = await pageText(foreman, `?id=${id}`);
    expect(refused).toContain("This journal is not available");
    expect(refused).not.toContain("Tunnel");
  }
  expect(await pageText(await site.user(undefined))).toContain("No journal to show");
  const journalsOnly = await pageText(await site.holderOf("primary-journal:read"), `?id=${mine.id}`);
  expect(journalsOnly).toContain("<h1>Harbour</h1>");
  expect(journalsOnly).not.toContain("Divers");
});

test("each action is refused to the wrong caller", async () => {
  const journal = await site.primary();
  const { id, path, safetyRecords } = await site.entry(journal, { safetyRecords: [{ kind: "hazard", note: "Ice." }] });
  const before = await site.admin.ok("GET", path);
  const [unassigned, supervisor] = [await site.user("foreman"), await site.user("client-supervisor", journal)];
  for (const [action, body] of [
    ["primary", { name: "Mine" }],
    [`primary/${journal.id}/entries`, { date: "2026-01-01", description: "Dug.", weather: "" }],
    [`primary/${journal.id}/transitions/close`],
    [`entries/${id}/transitions/submit`],
    [`hazards/${id}/${safetyRecords[0].id}/resolve`],
  ] as [string, object?][]) {
    expect(await post(site.stranger, action, body)).toBe(401);
    for (const caller of [unassigned, supervisor]) expect(await post(caller, action, body)).toBe(403);
  }
  expect(await site.admin.ok("GET", path)).toEqual(before);
});

test("resolving a hazard leaves the other safety records alone", async () => {
  const hazards = ["Ice.", "Wind.", "Dust."].map((note) => ({ kind: "hazard", note }));
  const { id, path, safetyRecords } = await site.entry(await site.primary(), { safetyRecords: hazards });
  const officer = await site.user("safety-officer");
  const resolve = (line) => post(officer, `hazards/${id}/${line.id}/resolve`);
  expect(await Promise.all([resolve(safetyRecords[0]), resolve(safetyRecords[2]), resolve({ id: "x" })])).toEqual([
    204, 204, 404,
  ]);
  expect((await officer.ok("GET", path)).safetyRecords.map(({ resolved }) => resolved)).toEqual([true, false, true]);
});

test("only an administrator acts as someone else, only as a sample user, and with that user's rights alone", async () => {
  const [bridge] = (await site.admin.ok("GET", `${PRIMARY}?search=footbridge`)).items;
  const { id, path } = await site.entry({ type: "primary", id: bridge.id }, {}, "submit");
  const sign = (caller: Caller, as: string) => post(caller, `entries/${id}/transitions/sign?as=${as}`);
  const foreman = await site.user("foreman");
  const realSupervisor = await site.user("client-supervisor", { path: `${PRIMARY}/${bridge.id}` });

  expect(await pageText(foreman, "?as=site-manager")).not.toContain("footbridge");
  expect(await sign(foreman, "client-supervisor")).toBe(403);
  expect(await sign(site.admin, realSupervisor.username)).toBe(403);
  expect(await sign(site.admin, "foreman")).toBe(403);
  expect(await sign(site.admin, "client-supervisor")).toBe(204);
  expect((await site.admin.ok("GET", path)).signedBy).toBe("sample-client-supervisor");

  expect(await pageText(site.admin)).toContain("as=safety-officer");
  await site.server.gate.users.delete("sample-safety-officer");
  expect(await pageText(site.admin)).not.toContain("as=safety-officer");
});

test("older entries are on further pages", async () => {
  const journal = await site.primary();
  for (let day = 10; day <= 20; day++)
    await site.entry(journal, { date: `2026-06-${day}`, description: `Day ${day}.` });
  const [first, second] = [
    await pageText(site.admin, `?id=${journal.id}`),
    await pageText(site.admin, `?id=${journal.id}&offset=10`),
  ];
  expect(first.match(/Day \d+/g)).toHaveLength(10);
  expect(first).toContain('offset=10">Older entries');
  expect(second.match(/Day \d+/g)).toEqual(["Day 10"]);
});

test("only the listed assets are served", async () => {
  for (const name of ["diary.css", "diary.js", "htmx.js", "stomp.js", "icon.svg"])
    expect((await get(site.stranger, `/diary/assets/${name}`)).status).toBe(200);
  for (const name of ["routes.ts", "..%2Froutes.ts"])
    expect((await get(site.stranger, `/diary/assets/${name}`)).status).toBe(404);
});
