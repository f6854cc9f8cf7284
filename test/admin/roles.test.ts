import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { databaseKinds } from "../support/databases";
import { connectStomp } from "../support/stomp";
import { expectOk, expectProblem, type NotesGate, startNotesGate } from "./notes-gate";

describe.each([...databaseKinds])("roles on %s", (database) => {
  let site: NotesGate;
  beforeAll(async () => {
    site = await startNotesGate({ database });
  });
  afterAll(() => site.close());

  test("a role is created, read, changed and deleted, and each step holds on the next request", async () => {
    const { admin } = site;
    const created = await admin("POST /roles", { name: "reader", permissions: ["NOTE_LIST", "note:list"] });
    expect(created).toMatchObject({ status: 201, body: { name: "reader", permissions: ["note:list"], version: 1 } });
    const holder = await site.user("reader");
    expect([await holder.status("/notes"), await holder.status("/invoices")]).toEqual([200, 403]);

    const saved = await admin("PUT /roles/reader", { permissions: ["invoice:read"], version: 1 });
    expect(saved).toMatchObject({ status: 200, body: { permissions: ["invoice:read"], version: 2 } });
    expect([await holder.status("/notes"), await holder.status("/invoices")]).toEqual([403, 200]);
    expect((await admin("GET /roles/reader")).body).toMatchObject({ users: 1, version: 2 });

    expect((await admin("DELETE /roles/reader")).status).toBe(204);
    expect(await holder.status("/invoices")).toBe(403);
    await expectProblem(admin("GET /roles/reader"), 404, "role-not-found");
  });

  test("a save that changes nothing keeps the version, and leaves no audit entry", async () => {
    const name = await site.role(["note:list"]);
    expect((await site.admin(`PUT /roles/${name}`, { permissions: ["NOTE_LIST"], version: 1 })).body.version).toBe(1);
    expect((await site.admin(`GET /audit?target=${name}`)).body.total).toBe(1);
  });

  test("a stale save gets 409 with what the other person changed, through a rename too", async () => {
    const name = await site.role(["note:list"]);
    const other = await site.user("admin");
    await expectOk(other.call(`PUT /roles/${name}`, { name: `${name}b`, permissions: ["note:create"], version: 1 }));
    const stale = site.admin(`PUT /roles/${name}b`, { permissions: [], version: 1 });
    expect(await expectProblem(stale, 409, "stale")).toMatchObject({
      current: { permissions: ["note:create"], version: 2 },
      changes: [
        { actor: other.username, before: { permissions: ["note:list"] }, after: { permissions: ["note:create"] } },
      ],
    });
    await expectProblem(site.admin(`DELETE /roles/${name}b?version=1`), 409, "stale");
    expect((await site.admin(`PUT /roles/${name}b`, { permissions: [] })).status).toBe(422);
  });

  test("inheritance follows a rename, ends with a deletion, and cannot form a cycle", async () => {
    const base = await site.role(["note:list"]);
    const middle = await site.role([], [base]);
    const top = await site.role([], [middle]);
    const holder = await site.user(top);
    const circular = site.admin(`PUT /roles/${base}`, { permissions: [], inherits: [top], version: 1 });
    expect((await expectProblem(circular, 422, "inheritance-cycle")).cycle).toEqual([base, top, middle, base]);
    const own = { name: "selfish", permissions: [], inherits: ["selfish"] };
    await expectProblem(site.admin("POST /roles", own), 422, "inheritance-cycle");

    await expectOk(site.admin(`PUT /roles/${middle}`, { name: "renamed", permissions: [], version: 1 }));
    expect((await site.admin("GET /roles/renamed")).body).toMatchObject({ inherits: [base], inheritedBy: [top] });
    expect(await holder.status("/notes")).toBe(200);

    await expectOk(site.admin("DELETE /roles/renamed"));
    expect((await site.admin(`GET /roles/${top}`)).body).toMatchObject({ inherits: [], version: 2 });
    expect(await holder.status("/notes")).toBe(403);
  });

  test("a copy has the content of its source, and none of its holders", async () => {
    const base = await site.role([]);
    const source = await site.role(["note:read"], [base]);
    await site.user(source);
    await expectOk(site.admin(`POST /roles/${source}/copy`, { name: "copied" }));
    const { body } = await site.admin("GET /roles/copied");
    expect(body).toMatchObject({ permissions: ["note:read"], inherits: [base], users: 0, version: 1 });
  });

  test("the audit log puts a role back, also after its deletion", async () => {
    const name = await site.role(["note:list"]);
    const latest = async () => (await site.admin(`GET /audit?target=${name}&limit=1`)).body.items[0];
    const creation = await latest();
    await site.admin(`PUT /roles/${name}`, { permissions: ["invoice:pay"], description: "Pays", version: 1 });
    const restored = await expectOk(site.admin(`POST /audit/${(await latest()).id}/restore`));
    expect(restored).toMatchObject({ permissions: ["note:list"], description: "", version: 3 });

    await site.admin(`DELETE /roles/${name}`);
    await expectProblem(site.admin(`POST /audit/${creation.id}/restore`), 422, "not-restorable");
    const back = await expectOk(site.admin(`POST /audit/${creation.id}/restore`, { state: "after" }));
    expect(back).toMatchObject({ name, permissions: ["note:list"], version: 4 });
    expect(await latest()).toMatchObject({ actor: "admin", action: "role.restore", before: null });
    for (const id of ["0", "abc", "1e400", "99999999999999999999"])
      await expectProblem(site.admin(`POST /audit/${id}/restore`), 404, "entry-not-found");
  });

  test("the role admin cannot be changed, deleted, imitated or replaced", async () => {
    await expectProblem(site.admin("PUT /roles/admin", { permissions: [], version: 1 }), 409, "built-in-role");
    await expectProblem(site.admin("DELETE /roles/admin"), 409, "built-in-role");
    await expectProblem(site.admin("POST /roles", { name: "Admin", permissions: [] }), 409, "name-taken");
    const rename = { name: "admin", permissions: [], version: 1 };
    await expectProblem(site.admin(`PUT /roles/${await site.role([])}`, rename), 409, "name-taken");
  });

  test("bad input is refused with its cause", async () => {
    const create = (fields) => site.admin("POST /roles", { name: "fine", permissions: [], ...fields });
    expect((await expectProblem(create({ permissions: ["note:lst"] }), 422, "unknown-permission")).detail).toContain(
      "note:lst",
    );
    for (const parent of ["nobody", "a\0b", "\ud800"])
      await expectProblem(create({ inherits: [parent] }), 422, "unknown-role");
    for (const name of ["", " ", "a\0b", "a\nb", "\ud800", "..", "a%2Fb", "x".repeat(101), "a\u202Eb"])
      await expectProblem(create({ name }), 422, "invalid-field");
    await expectProblem(create({ description: "x".repeat(1001) }), 422, "invalid-field");
    for (const query of ["limit=501", "limit=0", "offset=-1", "offset=1e30", "search=%00", "limit=x"])
      expect([query, (await site.admin(`GET /roles?${query}`)).status]).toEqual([query, 422]);
    expect((await site.admin("GET /roles/a%00b")).status).toBeWithin(400, 500);
  });

  test.each(["<b>x</b>", 'a "b", c; d', "100% sure?", "Stavbyvedoucí #1", "a\\b", "{x,y}", "NULL", "a+b & c=d"])(
    "the name %s stays text, and can be addressed",
    async (name) => {
      await expectOk(site.admin("POST /roles", { name, permissions: [] }));
      const heir = await site.role([], [name]);
      const { body } = await site.admin(`GET /roles/${encodeURIComponent(name)}`);
      expect(body).toMatchObject({ name, inheritedBy: [heir] });
      expect((await site.admin(`GET /roles/${heir}`)).body.inherits).toEqual([name]);
    },
  );

  test("the list is paged and searched, with wildcards as plain text", async () => {
    for (const name of ["page_b", "Page_a", "page_c", "pagexd"])
      await site.gate.roles.create({ name, permissions: [] });
    const { body } = await site.admin("GET /roles?search=PAGE_&limit=2&offset=1");
    expect([body.total, body.items.map(({ name }) => name)]).toEqual([3, ["page_b", "page_c"]]);
  });

  test("a preview counts only those whose other roles do not hide the change, and the save does as it said", async () => {
    const edited = await site.role(["note:list"]);
    const direct = await site.user(edited);
    await site.user(await site.role([], [edited]));
    const covered = await site.user(edited, await site.role(["note:read", "invoice:read"]));
    const sockets = await Promise.all([direct, covered].map(({ token }) => connectStomp(site.wsUrl, token)));
    for (const socket of sockets) await socket.subscribe("/topic/notes");

    const draft = { permissions: ["invoice:read"] };
    const preview = await expectOk(site.admin(`POST /roles/${edited}/preview`, draft));
    expect(preview).toMatchObject({ users: { holding: 3, changed: 2 }, subscriptionsEnding: 1 });
    expect(preview.gained).toEqual([
      { transport: "http", method: "GET", path: "/invoices", before: "never", after: "always" },
    ]);
    expect(preview.lost.map(({ path }) => path).sort()).toEqual(["/notes", "/topic/notes"]);
    expect(await direct.status("/notes")).toBe(200);
    expect((await site.admin(`POST /roles/${edited}/preview`, { delete: true })).body.users.changed).toBe(2);
    expect((await site.admin("POST /preview/role", draft)).body).toMatchObject({ gained: [{}], users: { holding: 0 } });

    const open = () => site.parts.realtime.totals().subscriptions;
    const before = open();
    await expectOk(site.admin(`PUT /roles/${edited}`, { ...draft, version: 1 }));
    expect(before - open()).toBe(1);
    await Promise.all(sockets.map((socket) => socket.close()));
  });

  test("a transaction that fails takes its changes and their audit entries with it", async () => {
    const attempt = site.gate.transaction(async () => {
      await site.gate.roles.create({ name: "fleeting", permissions: [] });
      await site.gate.users.create({ username: "fleeting", roles: ["fleeting"] });
      throw new Error("stop");
    });
    expect(await attempt.catch((error) => error.message)).toBe("stop");
    expect([await site.gate.roles.get("fleeting"), site.gate.principal("fleeting")]).toEqual([undefined, undefined]);
    expect((await site.admin("GET /audit?target=fleeting")).body.total).toBe(0);
  });
});
