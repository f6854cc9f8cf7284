import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { parse } from "csv-parse/sync";
import { databaseKinds } from "../support/databases";
import { expectOk, expectProblem, type NotesGate, startNotesGate } from "./notes-gate";
import { catalog } from "./notes-policy";

describe.each([...databaseKinds])("reports on %s", (database) => {
  let site: NotesGate;
  beforeAll(async () => {
    const starterRoles = [
      { name: "=reader", permissions: ["note:read"] },
      { name: "limited", permissions: ["note:read-assigned"] },
    ];
    site = await startNotesGate({ database, starterRoles });
  });
  afterAll(() => site.close());

  const paths = async (query) =>
    (await expectOk(site.admin(`GET /coverage?${query}`))).endpoints.map(({ path }) => path).sort();

  test("coverage is the analysis report, with each endpoint's rule, source, roles and counts", async () => {
    for (const token of [site.adminToken, undefined, undefined]) await site.request("GET", "/notes/1", { token });
    const report = await expectOk(site.admin("GET /coverage"));
    expect(report).toMatchObject(JSON.parse(JSON.stringify(await site.gate.seal(site.app))));
    expect(report.endpoints.find(({ path }) => path === "/notes/:id")).toEqual({
      transport: "http",
      method: "GET",
      path: "/notes/:id",
      status: "covered",
      rules: ["notes#1"],
      decidedBy: [
        {
          id: "notes#1",
          module: "notes",
          matcher: "GET /notes/{id}",
          access: "note:detail or (note:read-assigned and assigned to note {id})",
          source: expect.stringMatching(/notes-policy\.ts:\d+$/),
          reportOnly: false,
        },
      ],
      public: false,
      roles: { always: ["=reader", "admin"], assigned: ["limited"], conditional: [] },
      counts: { allowed: 1, denied: 2, reported: 0 },
    });
  });

  test("coverage is filtered by transport, module, status, role and text", async () => {
    expect(await paths("module=notes&transport=message")).toEqual(["/topic/notes", "/topic/notes/{id}"]);
    expect(await paths("module=site&status=public")).toEqual(["/about"]);
    expect(await paths("module=notes&role=limited")).toEqual(["/notes/:id", "/topic/notes/{id}"]);
    expect(await paths("search=invoice:PAY")).toEqual(["/invoices"]);
    expect(await paths("status=uncovered")).toEqual([]);
    expect((await site.admin("GET /coverage?module=notes&limit=2")).body).toMatchObject({
      total: 6,
      endpoints: [{}, {}],
    });
    await expectProblem(site.admin("GET /coverage?role=nobody"), 422, "unknown-role");
    expect((await site.admin("GET /coverage?status=fine")).status).toBe(422);
  });

  test("the matrix is paged both ways", async () => {
    const { body } = await site.admin("GET /coverage/matrix?search=GET /notes/:id&roleOffset=1&roleLimit=2");
    expect(body).toEqual({
      items: [{ transport: "http", method: "GET", path: "/notes/:id", levels: ["always", "assigned"] }],
      total: 1,
      roles: { items: ["admin", "limited"], total: 3 },
    });
  });

  test("coverage downloads as CSV, with no formula, and as JSON", async () => {
    const { body, headers } = await site.admin("GET /export/coverage?search=/comments");
    expect(headers.get("content-disposition")).toContain("coverage.csv");
    expect(parse(body, { columns: true, bom: true })).toMatchObject([{ path: "/comments", roles: "'=reader; admin" }]);
    expect((await site.admin("GET /export/coverage?format=json&module=site")).body.endpoints).toHaveLength(2);
  });

  test("a permission lists what it opens, and the overview counts", async () => {
    const { items } = await expectOk(site.admin("GET /permissions/note:list/endpoints"));
    expect(items.map(({ path }) => path).sort()).toEqual(["/notes", "/topic/notes"]);
    expect((await site.admin("GET /permissions?search=invoice")).body.total).toBe(2);
    expect((await site.admin("GET /overview")).body).toMatchObject({ ok: true, roles: 3, users: 1, keys: 0 });
  });

  test("a denial is listed, and explained from its own fields", async () => {
    const user = await site.user("limited");
    expect(await user.status("/notes/2")).toBe(403);
    const [{ username, method, path }] = (await site.admin("GET /denials")).body.items;
    const explain = () => expectOk(site.admin(`GET /explain?${new URLSearchParams({ username, method, path })}`));
    expect(await explain()).toMatchObject({ username: user.username, allowed: false, rule: { id: "notes#1" } });
    await site.gate.assignments.assign(user.username, "note", 2);
    expect(await explain()).toMatchObject({ allowed: true, tree: { verdict: "grant" } });

    const frame = await expectOk(site.admin("GET /explain?method=subscribe&path=/topic/notes&username=admin"));
    expect(frame).toMatchObject({ allowed: true, transport: "message" });
    expect(frame.tree.chain[0]).toEqual({ via: "role", name: "admin" });
    await expectProblem(site.admin("GET /explain?method=GET&path=notes"), 422, "invalid-field");
    await expectProblem(site.admin("GET /explain?method=GET&path=/&username=nobody"), 404, "user-not-found");
  });

  test("the audit log is filtered by actor, action and time, newest first", async () => {
    await site.admin("POST /roles", { name: "logged", permissions: [] });
    await site.admin("PUT /roles/logged", { permissions: ["note:list"], version: 1 });
    const { items, total } = await expectOk(site.admin("GET /audit?actor=admin&action=role"));
    expect([total, ...items.map(({ action }) => action)]).toEqual([2, "role.update", "role.create"]);
    expect((await site.admin(`GET /audit/${items[0].id}`)).body).toMatchObject({ before: { permissions: [] } });
    expect((await site.admin(`GET /audit?target=logged&since=${items[1].at}`)).body.total).toBe(2);
    expect((await site.admin(`GET /audit?target=logged&until=${items[1].at}`)).body.total).toBe(0);
    for (const query of ["since=yesterday", "actor=%00"])
      await expectProblem(site.admin(`GET /audit?${query}`), 422, "invalid-field");
  });

  test("each route refuses a stranger, and a holder of every permission that does not grant its own", async () => {
    const callers = new Map();
    const { rules } = site.parts.admin.part;
    expect(rules.length).toBe(site.parts.admin.part.routes.routes.length);
    for (const { methods, pattern, access } of rules as any) {
      const needed = catalog.indexes.get(access.permission)!;
      const others = [...catalog.indexes.keys()].filter((key) => !catalog.expand([key]).has(needed));
      if (!callers.has(needed)) callers.set(needed, await site.user(await site.role(others)));
      const route = `${methods[0]} ${pattern.source.replace("/admin/api", "").replace(/:\w+/g, "admin")}`;
      const statuses = [(await site.as(undefined)(route)).status, (await callers.get(needed).call(route)).status];
      expect([route, ...statuses]).toEqual([route, 401, 403]);
    }
  });

  test("someone who may only read can change nothing", async () => {
    const reader = await site.user(await site.role(["user:read", "role:read", "audit:read", "coverage:read"]));
    for (const { method, path } of site.parts.admin.part.routes.routes) {
      if (method === "GET" || path.includes("preview")) continue;
      const route = `${method} ${path.replace("/admin/api", "").replace(/:\w+/g, "limited")}`;
      expect([route, (await reader.call(route)).body.code]).toEqual([route, "forbidden"]);
    }
  });
});
