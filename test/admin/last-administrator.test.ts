import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { SYSTEM } from "../../src/admin/authority/actor";
import { databaseKinds } from "../support/databases";
import { expectOk, expectProblem, type NotesGate, PASSWORD, startNotesGate } from "./notes-gate";

describe.each([...databaseKinds])("the last administrator on %s", (database) => {
  let site: NotesGate;
  /** A second instance, where the database can be shared. */
  let other: NotesGate;
  beforeAll(async () => {
    site = await startNotesGate({ database });
    other = site.databaseUrl ? await startNotesGate({ databaseUrl: site.databaseUrl }) : site;
  });
  afterAll(async () => {
    if (other !== site) await other.close();
    await site.close();
  });

  async function expectProtected() {
    const refused = (answer) => expectProblem(answer, 409, "last-administrator");
    await refused(site.admin("DELETE /users/admin"));
    await refused(site.admin("PUT /users/admin/disabled", { disabled: true }));
    await refused(site.admin("PUT /users/admin/roles", { roles: [] }));
    await refused(site.admin("PUT /users/admin/roles", { roles: [{ role: "admin", expiresAt: site.inHours(1) }] }));
    for (const query of ["", "?dryRun=true"])
      await refused(site.admin(`POST /import/users${query}`, "username,roles\nadmin,", { "content-type": "text/csv" }));
    expect(await site.gate.users.delete("admin").catch((error) => error.code)).toBe("last-administrator");
  }

  test("cannot be deleted, disabled, demoted or given an expiry", expectProtected);

  test("is not replaced by a key, an expiring grant, a disabled user or one who cannot sign in", async () => {
    await expectOk(site.admin("POST /keys", { name: "key", roles: ["admin"] }));
    const roles = [{ role: "admin", expiresAt: site.inHours(1) }];
    await site.gate.users.create({ username: "for now", password: PASSWORD, roles });
    await site.gate.users.create({ username: "locked", password: PASSWORD, roles: ["admin"] });
    await expectOk(site.admin("PUT /users/locked/disabled", { disabled: true }));
    await site.gate.users.create({ username: "imported", roles: ["admin"] });
    await expectProtected();
  });

  test("of two saves of one version at once, exactly one wins", async () => {
    const name = await site.role([]);
    const saves = [site, other, site, other].map(({ admin }, at) =>
      admin(`PUT /roles/${name}`, { permissions: [], description: `save ${at}`, version: 1 }),
    );
    expect((await Promise.all(saves)).map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
  });

  test("two edits at once cannot close a cycle, nor two creations share a name", async () => {
    const [first, second] = [await site.role([]), await site.role([])];
    const statuses = async (answers) => (await Promise.all<any>(answers)).map(({ status }) => status).sort();
    const inherit = ({ admin }, name, parent) =>
      admin(`PUT /roles/${name}`, { permissions: [], inherits: [parent], version: 1 });
    expect(await statuses([inherit(site, first, second), inherit(other, second, first)])).toEqual([200, 422]);
    expect(await statuses([site, other].map(({ admin }) => admin("POST /users", { username: "twin" })))).toEqual([
      201, 409,
    ]);
  });

  test("survives two requests at once, each of which would leave the other administrator", async () => {
    await site.gate.users.create({ username: "second", password: PASSWORD, roles: ["admin"] });
    const [here, there] = [site, other].map(({ parts }) => parts.admin.services.users);
    const attacks = [
      (users, name) => users.setRoles(SYSTEM, name, []),
      (users, name) => users.setDisabled(SYSTEM, name, true),
      (users, name) => users.import(SYSTEM, `username,roles\n${name},`),
    ];
    for (const one of attacks) {
      for (const another of attacks) {
        const results = await Promise.allSettled([one(here, "admin"), another(there, "second")]);
        expect(results.map((result: any) => result.reason?.code ?? "done").sort()).toEqual([
          "done",
          "last-administrator",
        ]);
        for (const name of ["admin", "second"]) {
          await here.setRoles(SYSTEM, name, ["admin"]);
          await here.setDisabled(SYSTEM, name, false);
        }
      }
    }
    const deletions = await Promise.allSettled([here.delete(SYSTEM, "admin"), there.delete(SYSTEM, "second")]);
    expect(deletions.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
  });
});
