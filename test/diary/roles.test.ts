import { afterAll, beforeAll, expect, test } from "bun:test";
import { type Caller, ENTRIES, openSite, PARTIAL, PRIMARY, PROFESSIONS, type Site } from "./site";

/**
 * Who may call each endpoint, on records of a journal that they are assigned to. The administrator may call all.
 * M: site manager. F: foreman. S: safety officer. C: client's supervisor. A small letter: only while assigned.
 */
const MATRIX = {
  [`GET ${PRIMARY}`]: "MFSC",
  [`POST ${PRIMARY}/list`]: "MFSC",
  [`POST ${PRIMARY}`]: "M",
  [`GET ${PRIMARY}/{id}`]: "MfSc",
  [`PUT ${PRIMARY}/{id}`]: "M",
  [`PATCH ${PRIMARY}/{id}`]: "M",
  [`DELETE ${PRIMARY}/{id}`]: "M",
  [`GET ${PRIMARY}/{id}/transitions`]: "MfSc",
  [`POST ${PRIMARY}/{id}/transitions/close`]: "M",
  [`GET ${PRIMARY}/{id}/assignments`]: "M",
  [`PUT ${PRIMARY}/{id}/assignments/{username}`]: "M",
  [`DELETE ${PRIMARY}/{id}/assignments/{username}`]: "M",

  [`GET ${PARTIAL}`]: "MFSC",
  [`POST ${PARTIAL}/list`]: "MFSC",
  [`POST ${PARTIAL}`]: "M",
  [`GET ${PARTIAL}/{id}`]: "MfSc",
  [`PUT ${PARTIAL}/{id}`]: "M",
  [`PATCH ${PARTIAL}/{id}`]: "M",
  [`DELETE ${PARTIAL}/{id}`]: "M",
  [`GET ${PARTIAL}/{id}/transitions`]: "MfSc",
  [`POST ${PARTIAL}/{id}/transitions/close`]: "M",
  [`GET ${PARTIAL}/{id}/assignments`]: "M",
  [`PUT ${PARTIAL}/{id}/assignments/{username}`]: "M",
  [`DELETE ${PARTIAL}/{id}/assignments/{username}`]: "M",

  [`GET ${ENTRIES}`]: "MFSC",
  [`POST ${ENTRIES}/list`]: "MFSC",
  [`POST ${ENTRIES}`]: "Mf",
  [`GET ${ENTRIES}/{id}`]: "MfSc",
  // The body adds a safety record, and leaves the rest as it is.
  [`PUT ${ENTRIES}/{id}`]: "MfS",
  [`PATCH ${ENTRIES}/{id}`]: "MfS",
  [`DELETE ${ENTRIES}/{id}`]: "Mf",
  [`GET ${ENTRIES}/{id}/transitions`]: "MfSc",
  [`POST ${ENTRIES}/{id}/transitions/submit`]: "Mf",
  [`POST ${ENTRIES}/{id}/transitions/sign`]: "c",
  [`POST ${ENTRIES}/{id}/transitions/return`]: "c",

  [`GET ${PROFESSIONS}`]: "MF",
  [`POST ${PROFESSIONS}/list`]: "MF",
  [`POST ${PROFESSIONS}`]: "M",
  [`GET ${PROFESSIONS}/{id}`]: "MF",
  [`PUT ${PROFESSIONS}/{id}`]: "M",
  [`PATCH ${PROFESSIONS}/{id}`]: "M",
  [`DELETE ${PROFESSIONS}/{id}`]: "M",
  [`GET ${PROFESSIONS}/{id}/assignments`]: "MF",
  [`PUT ${PROFESSIONS}/{id}/assignments/{username}`]: "M",
  [`DELETE ${PROFESSIONS}/{id}/assignments/{username}`]: "M",
};

const ROLES = { M: "site-manager", F: "foreman", S: "safety-officer", C: "client-supervisor" };

let site: Site;
const assigned: Record<string, Caller> = {};
const unassigned: Record<string, Caller> = {};
let noRole: Caller;

beforeAll(async () => {
  site = await openSite();
  for (const [letter, role] of Object.entries(ROLES)) {
    assigned[letter] = await site.user(role);
    unassigned[letter] = await site.user(role);
  }
  noRole = await site.user(undefined);
});
afterAll(() => site.close());

/** New records, and a request to the endpoint that nothing but its caller's rights can make fail. */
async function prepare(endpoint: string): Promise<[string, string, unknown]> {
  const [method, template] = endpoint.split(" ") as [string, string];
  const primary = await site.primary();
  await site.server.gate.transaction(async () => {
    for (const { username } of [...Object.values(assigned), noRole])
      await site.server.gate.assignments.assign(username, "primary-journal", primary.id);
  });
  const name = crypto.randomUUID();
  const safetyRecords = [{ kind: "briefing", note: "Ladders." }];
  const [record, body] = template.startsWith(PRIMARY)
    ? [primary, { name }]
    : template.startsWith(PARTIAL)
      ? [await site.partial(primary), { name, primaryJournal: { id: primary.id } }]
      : template.startsWith(ENTRIES)
        ? [
            await site.entry(primary, {}, ...(/sign$|return$/.test(template) ? ["submit"] : [])),
            { journal: { type: "primary", id: primary.id }, description: "Dug.", safetyRecords },
          ]
        : [await site.profession(), { name }];
  const path = template.replace("{id}", record.id).replace("{username}", "sample-foreman");
  const takesBody = /^P/.test(method) && !/list|transitions|assignments/.test(template);
  return [method, path, takesBody ? body : template.endsWith("/list") ? {} : undefined];
}

test.each(Object.entries(MATRIX))("%s is for %s", async (endpoint, letters) => {
  const expected: [string, Caller, number | "ok"][] = [
    ["no token", site.stranger, 401],
    ["no role", noRole, 403],
    ...Object.entries(ROLES).flatMap(([letter, role]): typeof expected => [
      [`unassigned ${role}`, unassigned[letter]!, letters.includes(letter) ? "ok" : 403],
      [`assigned ${role}`, assigned[letter]!, letters.toUpperCase().includes(letter) ? "ok" : 403],
    ]),
    ["admin", site.admin, "ok"],
  ];
  const found = {};
  let request;
  for (const [who, caller] of expected) {
    request ??= await prepare(endpoint);
    const { status } = await caller.call(...(request as [string, string, unknown]));
    found[who] = status < 300 ? "ok" : status;
    if (status < 300 && /DELETE|transitions\/|POST \S+professions$/.test(endpoint)) request = undefined;
  }
  expect(found).toEqual(Object.fromEntries(expected.map(([who, , outcome]) => [who, outcome])));
});

test("the matrix has every operation of the served document", () => {
  const byName = (endpoint: string) => endpoint.replace(/transitions\/\w+$/, "transitions/{name}");
  const inMatrix = Object.keys(MATRIX).flatMap((endpoint) => [endpoint, byName(endpoint)]);
  const served = site.checker.operations.filter((name) => !/ \/(?:admin|auth)\//.test(name));
  expect(new Set(served)).toEqual(new Set([...inMatrix, "GET /health"]));
});

test("anyone may ask for the health", async () => {
  expect(await site.stranger.ok("GET", "/health")).toEqual({ status: "ok" });
});

test("the check against the document refuses an answer that departs from it", async () => {
  const { path } = await site.primary();
  const body = await site.admin.ok("GET", path);
  const checking =
    (changed: object, status = 200) =>
    () =>
      site.checker.check(`GET ${path}`, status, "application/json", changed);
  expect(checking(body)).not.toThrow();
  expect(checking({ ...body, secret: 1 })).toThrow("additional properties");
  expect(checking({ ...body, name: undefined })).toThrow("required property 'name'");
  expect(checking({ ...body, id: "7" })).toThrow("uuid");
  expect(checking(body, 202)).toThrow("status is not documented");
  expect(checking(body, 404)).toThrow("no schema");
});
