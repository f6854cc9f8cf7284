import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { databaseKinds } from "../support/databases";
import { expectOk, expectProblem, type NotesGate, PASSWORD, startNotesGate } from "./notes-gate";

describe.each([...databaseKinds])("nobody hands out more than they hold, on %s", (database) => {
  let site: NotesGate;
  let managing: string;
  let paying: string;
  let reading: string;
  let manager: Awaited<ReturnType<NotesGate["user"]>>;
  beforeAll(async () => {
    const starterRoles = ["auditor", "contractor", "night-shift"].map((name) => ({ name, permissions: [] }));
    site = await startNotesGate({ database, starterRoles, guardedRoles: ["night-shift"] });
    managing = await site.role(["user:read", "user:write", "role:read", "role:write", "note:list"]);
    paying = await site.role(["invoice:pay"]);
    reading = await site.role(["note:list"]);
    manager = await site.user(managing);
  });
  afterAll(() => site.close());

  const escalation = (answer) => expectProblem(answer, 403, "escalation");
  const stronger = (answer) => expectProblem(answer, 403, "stronger-user");
  const csv = { "content-type": "text/csv" };

  test("not by making, copying, editing or inheriting a role", async () => {
    const { call } = manager;
    expect((await escalation(call("POST /roles", { name: "x", permissions: ["invoice:pay"] }))).missing).toEqual([
      "invoice:pay",
    ]);
    await escalation(call("POST /roles", { name: "x", permissions: ["note:read"] }));
    await escalation(call(`POST /roles/${paying}/copy`, { name: "x" }));
    const own = await expectOk(call("POST /roles", { name: site.unique("own"), permissions: ["note:list"] }));
    await escalation(call(`PUT /roles/${own.name}`, { permissions: ["invoice:pay"], version: 1 }));
    for (const parent of [paying, await site.role([], [paying]), "admin"])
      await escalation(call(`PUT /roles/${own.name}`, { permissions: [], inherits: [parent], version: 1 }));
    await escalation(call(`DELETE /roles/${paying}`));
    expect(await site.gate.roles.get(own.name)).toMatchObject({ permissions: ["note:list"], version: 1 });
    await expectOk(call(`PUT /roles/${own.name}`, { permissions: ["user:list"], inherits: [reading], version: 1 }));
  });

  test("not by giving a role to a user, to a key or to oneself", async () => {
    const { call, username } = manager;
    const target = await site.user();
    for (const role of [paying, "admin"]) {
      await escalation(call("POST /users", { username: "x", roles: [role] }));
      await escalation(call(`PUT /users/${target.username}/roles`, { roles: [role] }));
      await escalation(call(`PUT /users/${username}/roles`, { roles: [managing, role] }));
      await escalation(call("POST /keys", { name: "x", roles: [role] }));
    }
    expect(await site.gate.users.get("x")).toBeUndefined();
    await expectOk(call(`PUT /users/${target.username}/roles`, { roles: [reading] }));
    await expectOk(call("POST /keys", { name: "reading-key", roles: [reading] }));
    await escalation(call("PUT /users/reading-key/roles", { roles: [paying] }));
  });

  test("not by restoring or importing", async () => {
    const name = await site.role(["invoice:pay"]);
    await site.gate.roles.update(name, { permissions: [] });
    const [entry] = (await site.admin(`GET /audit?target=${name}`)).body.items;
    await escalation(manager.call(`POST /audit/${entry.id}/restore`));
    for (const query of ["", "?dryRun=true"]) {
      await escalation(
        manager.call(`POST /import/roles${query}`, { version: 1, roles: [{ name, permissions: ["invoice:pay"] }] }),
      );
      const refused = await escalation(
        manager.call(`POST /import/users${query}`, `username,roles\nfine,\nx,${paying}\nadmin,`, csv),
      );
      expect(refused.errors).toMatchObject([
        { row: 3, column: "roles" },
        { row: 4, column: "roles" },
      ]);
    }
    expect(await site.gate.users.get("fine")).toBeUndefined();
  });

  test("not by a role that opens something by its name alone", async () => {
    const { call, username } = manager;
    for (const role of ["auditor", "night-shift"]) {
      await escalation(call(`PUT /users/${username}/roles`, { roles: [managing, role] }));
      await escalation(call("POST /roles", { name: "x", permissions: [], inherits: [role] }));
      await escalation(call(`PUT /roles/${role}`, { name: "x", permissions: [], version: 1 }));
      await stronger(call(`PUT /users/${(await site.user(role)).username}/password`, { password: PASSWORD }));
    }
    await site.gate.roles.update("auditor", { name: "former auditor" });
    await escalation(call(`PUT /roles/${reading}`, { name: "auditor", permissions: ["note:list"], version: 1 }));
    await escalation(call("POST /roles", { name: "auditor", permissions: [] }));
    await site.gate.roles.update("former auditor", { name: "auditor" });
    expect(await manager.status("/books")).toBe(403);

    const auditing = await site.user(managing, "auditor");
    await expectOk(auditing.call("POST /users", { username: "new auditor", roles: ["auditor"] }));
  });

  test("holding every permission is not being an administrator", async () => {
    await site.admin("POST /roles/admin/copy", { name: "everything" });
    const { call, username } = await site.user("everything");
    await escalation(call(`PUT /users/${username}/roles`, { roles: ["admin"] }));
    await stronger(call("POST /users/admin/password-link"));
  });

  test("not by shedding a role that a rule holds against one", async () => {
    const { call, username, status } = await site.user(managing, paying, "contractor");
    await escalation(call(`PUT /users/${username}/roles`, { roles: [managing, paying] }));
    const ending = { role: "contractor", expiresAt: site.inHours(1) };
    await escalation(call(`PUT /users/${username}/roles`, { roles: [managing, paying, ending] }));
    await escalation(call("DELETE /roles/contractor"));
    await escalation(call("PUT /roles/contractor", { name: "x", permissions: [], version: 1 }));
    await escalation(call("POST /users", { username: "x", roles: [paying] }));
    await escalation(call(`POST /users/${(await site.user(paying)).username}/password-link`));
    expect(await status("/invoices", "POST")).toBe(403);
    await expectOk(call("POST /users", { username: "new contractor", roles: [paying, "contractor"] }));
    await stronger(
      manager.call(`PUT /users/${(await site.user(paying)).username}/roles`, { roles: [paying, "contractor"] }),
    );
  });

  test("not for longer than they hold it", async () => {
    const expiresAt = site.inHours(2);
    for (const role of [paying, "admin"]) {
      const { call, username } = await site.user(managing, { role, expiresAt });
      const target = await site.user();
      const give = (to, expiresAt) => call(`PUT /users/${to}/roles`, { roles: [managing, { role, expiresAt }] });
      await escalation(give(username, null));
      await escalation(give(target.username, site.inHours(3)));
      await escalation(call("POST /keys", { name: "x", roles: [role] }));
      await escalation(call(`PUT /roles/${reading}`, { permissions: ["note:list", "invoice:pay"], version: 1 }));
      await stronger(call(`POST /users/${(await site.user(role)).username}/password-link`));
      await expectOk(give(target.username, expiresAt));
      await expectOk(call("POST /keys", { name: site.unique("key"), roles: [role], expiresAt }));
    }
  });

  test("nor for longer by way of a key that they made", async () => {
    const expiresAt = site.inHours(2);
    const { call, username } = await site.user(managing, { role: paying, expiresAt });
    const { key } = await expectOk(call("POST /keys", { name: "go-between", roles: [managing, paying], expiresAt }));
    const forGood = { roles: [managing, { role: paying, expiresAt: null }] };
    await escalation(site.as(key)(`PUT /users/${username}/roles`, forGood));

    const lasting = await expectOk(site.admin("POST /keys", { name: "provisioning", roles: ["admin"], expiresAt }));
    await expectOk(site.as(lasting.key)(`PUT /users/${username}/roles`, forGood));
  });

  test("not by an assignment made from a second account that holds less", async () => {
    const { call, username, status } = await site.user(managing, await site.role(["note:read-assigned"]));
    const { key } = await expectOk(call("POST /keys", { name: "second account", roles: [managing] }));
    await escalation(site.as(key)(`PUT /users/${username}/assignments/note/2`));
    expect(await status("/notes/2")).toBe(403);
  });

  test("not by an assignment that would open a record to themselves", async () => {
    const limited = await site.role(["note:read-assigned"]);
    const { call, username } = await site.user(managing, limited);
    const other = await site.user(limited);
    await site.gate.assignments.assign(username, "note", 1);
    await site.gate.assignments.assign(username, "note", 3, { expiresAt: site.inHours(1) });
    await escalation(call(`PUT /users/${username}/assignments/note/2`));
    await escalation(call(`PUT /users/${username}/assignments/note/3`));
    await escalation(call(`PUT /users/${other.username}/assignments/note/2`));
    await expectOk(call(`PUT /users/${other.username}/assignments/note/1`));
    await expectOk(call(`POST /users/${other.username}/password-link`));

    const seesAll = await site.user(managing, await site.role(["note:read"]));
    await expectOk(seesAll.call(`PUT /users/${other.username}/assignments/note/2`));
    await stronger(call(`POST /users/${other.username}/password-link`));
  });

  test("a stronger user cannot be taken over, demoted, disabled, signed out or deleted", async () => {
    const { call } = manager;
    const target = await site.user(paying, reading);
    const path = `/users/${target.username}`;
    await site.gate.assignments.assign(target.username, "note", 1);
    await stronger(call(`PUT ${path}/password`, { password: PASSWORD }));
    await stronger(call(`POST ${path}/password-link`));
    await stronger(call(`PUT ${path}/roles`, { roles: [paying] }));
    await stronger(call(`PUT ${path}/roles`, { roles: [reading, { role: paying, expiresAt: site.inHours(1) }] }));
    await stronger(call(`PUT ${path}/disabled`, { disabled: true }));
    await stronger(call(`PATCH ${path}`, { email: "mine@example.com" }));
    await stronger(call(`DELETE ${path}/assignments/note/1`));
    await stronger(call(`PUT ${path}/assignments/note/1`, { expiresAt: site.inHours(1) }));
    await stronger(call(`DELETE ${path}/sign-ins`));
    await stronger(call(`DELETE ${path}`));
    expect([await target.status("/notes"), await target.status("/invoices", "POST")]).toEqual([200, 200]);
    await expectOk(call(`PUT ${path}/roles`, { roles: [paying, reading, managing] }));

    await site.admin(`PUT ${path}/disabled`, { disabled: true });
    await stronger(call(`PUT ${path}/disabled`, { disabled: false }));
    await stronger(call(`PUT ${path}/password`, { password: PASSWORD }));
    await site.admin("POST /keys", { name: "paying-key", roles: [paying] });
    await stronger(call("DELETE /keys/paying-key"));
    await expectOk(call(`DELETE /users/${(await site.user(reading)).username}`));
  });

  test("nor demoted by weakening a role that they hold or inherit", async () => {
    const weakened = await site.role(["note:list"]);
    const holder = await site.user(paying, await site.role([], [weakened]));
    const emptied = { permissions: [], version: 1 };
    await stronger(manager.call(`PUT /roles/${weakened}`, emptied));
    await stronger(manager.call(`DELETE /roles/${weakened}`));
    await stronger(manager.call("POST /import/roles", { version: 1, roles: [{ name: weakened, permissions: [] }] }));
    expect(await holder.status("/notes")).toBe(200);

    await site.gate.users.setRoles(holder.username, [paying, weakened, { role: reading, expiresAt: site.inHours(1) }]);
    await stronger(manager.call(`PUT /roles/${weakened}`, emptied));
    await site.gate.users.setRoles(holder.username, [paying, weakened, { role: reading, expiresAt: null }]);
    await expectOk(manager.call(`PUT /roles/${weakened}`, emptied));
  });

  test("a write is judged by what the actor holds when it is made, not when the request came", async () => {
    const { username } = await site.user(managing, paying);
    const earlier = site.gate.principal(username)!;
    const give = () =>
      site.parts.admin.services.users.create(earlier, { username: "x", roles: [paying] }).catch((error) => error.code);
    await site.gate.users.setRoles(username, [managing]);
    expect(await give()).toBe("escalation");
    await site.gate.users.delete(username);
    expect(await give()).toBe("unauthenticated");
  });
});
