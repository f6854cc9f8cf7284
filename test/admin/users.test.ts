import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { databaseKinds } from "../support/databases";
import { connectStomp } from "../support/stomp";
import { expectOk, expectProblem, HOUR, type NotesGate, PASSWORD, startNotesGate } from "./notes-gate";

describe.each([...databaseKinds])("users on %s", (database) => {
  let site: NotesGate;
  let reader: string;
  beforeAll(async () => {
    site = await startNotesGate({ database });
    reader = await site.role(["note:list"]);
  });
  afterAll(() => site.close());

  test("a user is created, signs in, loses a role and is deleted", async () => {
    const created = await site.admin("POST /users", { username: "Zoë", password: PASSWORD, roles: [reader] });
    expect(created).toMatchObject({ status: 201, body: { username: "Zoë", roles: [reader], hasPassword: true } });
    const token = await site.login("Zoë", PASSWORD);
    const status = async () => (await site.request("GET", "/notes", { token })).status;
    expect(await status()).toBe(200);

    await expectProblem(site.admin("POST /users", { username: "ZOE\u0308" }), 409, "name-taken");
    expect((await site.admin("PUT /users/zoë/roles", { roles: [] })).body).toMatchObject({ roles: [], version: 2 });
    expect(await status()).toBe(403);
    expect((await site.admin("DELETE /users/ZOË")).status).toBe(204);
    expect(await status()).toBe(401);
    await expectProblem(site.admin("GET /users/Zoë"), 404, "user-not-found");

    const log = (await site.admin("GET /audit?target=Zoë")).body;
    expect(log.items.map(({ action }) => action)).toEqual(["user.delete", "user.set-roles", "user.create"]);
    expect(JSON.stringify([created.body, log])).not.toMatch(/argon|long password/);
  });

  test("bad input is refused, and nothing of it is kept", async () => {
    const create = (fields) => site.admin("POST /users", { username: "half", ...fields });
    await expectProblem(create({ roles: [reader, "nobody"] }), 422, "unknown-role");
    await expectProblem(create({ password: "short" }), 422, "invalid-password");
    for (const username of ["", "a\0", "\udc00", "x".repeat(255), "(system)", "job:nightly", "ad\u200Bmin"])
      await expectProblem(create({ username }), 422, "invalid-field");
    await expectProblem(create({ email: "not an address" }), 422, "invalid-field");
    for (const expiresAt of ["tomorrow", "2099-02-30T00:00:00Z", "2099-01-01T00:00:00", "2001-01-01T00:00:00Z", ""])
      await expectProblem(create({ roles: [{ role: reader, expiresAt }] }), 422, "invalid-field");
    await expectProblem(site.admin("GET /users/half"), 404, "user-not-found");
    await expectProblem(site.admin("DELETE /users/admin/sign-ins/not-an-id"), 404, "sign-in-not-found");
  });

  test("the list searches names and addresses, filters and pages", async () => {
    const role = await site.role([]);
    for (const n of [3, 1, 2])
      await site.gate.users.create({ username: `crew${n}`, email: `c${n}@crew.example`, roles: n > 1 ? [role] : [] });
    await site.admin("PUT /users/crew3/disabled", { disabled: true });
    const found = async (query) => {
      const { body } = await site.admin(`GET /users?${query}`);
      return [body.total, ...body.items.map(({ username }) => username)];
    };
    expect(await found("search=@CREW.ex&limit=2")).toEqual([3, "crew1", "crew2"]);
    expect(await found("search=crew&offset=2")).toEqual([3, "crew3"]);
    expect(await found(`role=${role}&disabled=false`)).toEqual([1, "crew2"]);
    expect(await found("search=%25")).toEqual([0]);
  });

  test("a stale save of a user gets 409", async () => {
    const { username } = await site.user();
    await expectOk(site.admin(`PATCH /users/${username}`, { name: "First", version: 1 }));
    const stale = site.admin(`PUT /users/${username}/roles`, { roles: [reader], version: 1 });
    expect((await expectProblem(stale, 409, "stale")).changes).toMatchObject([{ after: { name: "First" } }]);
  });

  test("disabling ends sign-ins for good, and enabling does not revive them", async () => {
    const user = await site.user(reader);
    await expectOk(site.admin(`PUT /users/${user.username}/disabled`, { disabled: true }));
    expect(await user.status("/notes")).toBe(401);
    await expectOk(site.admin(`PUT /users/${user.username}/disabled`, { disabled: false }));
    expect(await user.status("/notes")).toBe(401);
    expect(site.gate.principal(user.username)?.can("note:list")).toBe(true);
  });

  test("sign-ins and sockets are listed, and signing out everywhere ends both", async () => {
    const user = await site.user(reader);
    await site.tokenFor(user.username);
    const socket = await connectStomp(site.wsUrl, user.token);
    await socket.subscribe("/topic/notes");
    const path = `/users/${user.username}`;
    const { items: sockets } = await expectOk(site.admin(`GET ${path}/sockets`));
    expect(sockets).toMatchObject([{ subscriptions: ["/topic/notes"] }]);

    const other = (await site.admin(`GET ${path}/sign-ins`)).body.items.find(({ id }) => id !== sockets[0].signInId);
    await expectOk(site.admin(`DELETE ${path}/sign-ins/${other.id}`));
    expect(await user.status("/notes")).toBe(200);
    expect((await site.admin(`DELETE ${path}/sign-ins`)).body).toEqual({ ended: 1 });
    await socket.closed;
    expect(await user.status("/notes")).toBe(401);
  });

  test("a reset password ends sign-ins, and a link sets one once", async () => {
    const user = await site.user(reader);
    await expectOk(site.admin(`PUT /users/${user.username}/password`, { password: PASSWORD }));
    expect(await user.status("/notes")).toBe(401);
    await site.login(user.username, PASSWORD);

    const { token, url } = await expectOk(site.admin(`POST /users/${user.username}/password-link`));
    expect(url).toBe(`/admin/password?token=${token}`);
    expect(await site.parts.identity.links.peek(token)).toMatchObject({ username: user.username });
    expect(JSON.stringify((await site.admin(`GET /audit?target=${user.username}`)).body)).not.toContain(token);
  });

  test("effective permissions say why", async () => {
    const base = await site.role(["note:read"]);
    const top = await site.role([], [base]);
    const { username } = await site.user(top);
    const { items } = await expectOk(site.admin(`GET /users/${username}/permissions?search=comment`));
    expect(items).toHaveLength(1);
    expect(items[0].chain.map(({ name }) => name)).toEqual([top, base, "note:read", "comment:read"]);
  });

  test("a role given until a time ends then, and naming it again does not extend it", async () => {
    const user = await site.user();
    const expiresAt = site.inHours(1);
    const path = `PUT /users/${user.username}/roles`;
    await expectOk(site.admin(path, { roles: [{ role: reader, expiresAt }] }));
    expect((await site.admin(path, { roles: [reader] })).body.grants).toEqual([
      { role: reader, expiresAt, source: "local" },
    ]);
    expect(await user.status("/notes")).toBe(200);
    site.advance(HOUR);
    expect(await user.status("/notes")).toBe(403);
    expect((await site.admin(`GET /users/${user.username}`)).body.roles).toEqual([]);
    await expectOk(site.admin(path, { roles: [reader] }));
    expect(await user.status("/notes")).toBe(200);
  });

  test("a user is assigned to a record picked by name, for a time or for good", async () => {
    const user = await site.user(await site.role(["note:read-assigned"]));
    const path = `/users/${user.username}/assignments`;
    expect((await site.admin("GET /records")).body.items).toEqual([{ key: "note", label: "Note" }]);
    expect((await site.admin("GET /records/note?search=cell")).body.items).toEqual([{ id: "2", label: "Cellar" }]);

    await expectOk(site.admin(`PUT ${path}/note/2`));
    await expectOk(site.admin(`PUT ${path}/note/3`, { expiresAt: site.inHours(1) }));
    const statuses = () => Promise.all([1, 2, 3].map((id) => user.status(`/notes/${id}`)));
    expect(await statuses()).toEqual([403, 200, 200]);
    site.advance(HOUR);
    expect((await site.admin(`GET ${path}`)).body).toMatchObject({
      total: 1,
      items: [{ recordId: "2", label: "Cellar" }],
    });
    await expectOk(site.admin(`DELETE ${path}/note/2`));
    expect(await statuses()).toEqual([403, 403, 403]);

    await expectOk(site.admin(`PUT ${path}/note/3`));
    expect(await statuses()).toEqual([403, 403, 200]);
    for (const id of ["9", "x", "99999999999999999999"])
      await expectProblem(site.admin(`PUT ${path}/note/${id}`), 404, "record-not-found");
    await expectProblem(site.admin(`PUT ${path}/nothing/1`), 422, "unknown-category");
  });

  test("an application assigns in its caller's name, and asks nothing more of them", async () => {
    const [foreman, worker] = [await site.user(), await site.user(await site.role(["note:read-assigned"]))];
    const by = site.gate.principal(foreman.username);
    await Promise.all([1, 2].map(() => site.gate.assignments.assign(worker.username, "note", 1, { by })));
    expect(await worker.status("/notes/1")).toBe(200);
    expect(await site.gate.assignments.list({ category: "note", recordId: 1 })).toEqual({
      items: [{ username: worker.username, category: "note", recordId: "1", expiresAt: null }],
      total: 1,
    });
    await site.gate.assignments.unassign(worker.username, "note", 1, { by });
    expect(await worker.status("/notes/1")).toBe(403);
    const log = (await site.admin(`GET /audit?actor=${foreman.username}`)).body.items;
    expect(log.map(({ action }) => action)).toEqual(["assignment.unassign", "assignment.assign"]);
    expect(log[1].after).toEqual({ category: "note", recordId: "1", record: "Roof", expiresAt: null });
  });

  test("an API key is shown once, works over HTTP and STOMP, and ends when revoked or expired", async () => {
    const make = (name, expiresAt?) => expectOk(site.admin("POST /keys", { name, roles: [reader], expiresAt }));
    const [lasting, brief] = [await make("deploy"), await make("brief", site.inHours(1))];
    const status = async ({ key }) => (await site.request("GET", "/notes", { token: key })).status;
    expect([await status(lasting), await status(brief)]).toEqual([200, 200]);
    const socket = await connectStomp(site.wsUrl, lasting.key);
    await socket.subscribe("/topic/notes");

    const listed = (await site.admin("GET /keys")).body;
    expect(listed.items).toMatchObject([
      { name: "brief" },
      { name: "deploy", roles: [reader], lastUsedAt: expect.any(String) },
    ]);
    expect(JSON.stringify([listed, (await site.admin("GET /audit?action=key")).body])).not.toContain(lasting.key);
    expect((await site.admin("GET /users?search=deploy")).body.total).toBe(0);
    await expectProblem(site.admin("DELETE /users/deploy"), 404, "user-not-found");
    await expectProblem(site.admin("DELETE /keys/admin"), 404, "key-not-found");

    await expectOk(site.admin("DELETE /keys/deploy"));
    await socket.closed;
    site.advance(HOUR);
    expect([await status(lasting), await status(brief)]).toEqual([401, 401]);
  });
});
