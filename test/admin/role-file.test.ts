import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { defineCatalog } from "../../src/catalog/catalog";
import { portcullis } from "../../src/gate/portcullis";
import { definePolicy } from "../../src/policy/policy";
import { databaseKinds, freshDatabase } from "../support/databases";
import { expectOk, expectProblem, type NotesGate, startNotesGate } from "./notes-gate";
import { policy } from "./notes-policy";

const file = (...roles) => ({ version: 1, roles });
const lead = { name: "lead", description: "Leads", permissions: ["note:write"], inherits: ["member"] };
const member = { name: "member", description: "", permissions: ["note:list"], inherits: [] };

describe.each([...databaseKinds])("roles as a file on %s", (database) => {
  let site: NotesGate;
  beforeAll(async () => {
    site = await startNotesGate({ database });
  });
  afterAll(() => site.close());

  const exported = () => expectOk(site.admin("GET /export/roles"));

  test("a dry run says what the import then does, and the export gives the file back", async () => {
    const preview = await expectOk(site.admin("POST /import/roles?dryRun=true", file(lead, member)));
    expect(preview).toMatchObject({ created: 2, changes: [{ name: "lead", inherits: { added: ["member"] } }, {}] });
    expect(await exported()).toEqual(file());
    expect(await expectOk(site.admin("POST /import/roles", file(lead, member)))).toEqual({ ...preview, dryRun: false });
    expect(await exported()).toEqual(file(lead, member));
    expect((await site.admin("POST /import/roles", await exported())).body).toMatchObject({
      unchanged: 2,
      changes: [],
    });
  });

  test("a bad file changes nothing, and each bad role is named", async () => {
    const before = await exported();
    const fine = { name: "fine", permissions: [] };
    const send = (content, query = "") => site.admin(`POST /import/roles${query}`, content);
    const bad = file(fine, { name: "a", permissions: ["note:lst"] }, { name: "admin", permissions: [] }, fine);
    expect((await expectProblem(send(bad), 422, "invalid-role-file")).errors).toHaveLength(3);
    for (const content of ["{", "null", "[".repeat(100_000), { version: 2, roles: [] }, file({ ...fine, inherit: [] })])
      await expectProblem(send(content), 422, "invalid-role-file");
    const loop = file(
      fine,
      { name: "x", permissions: [], inherits: ["y"] },
      { name: "y", permissions: [], inherits: ["x"] },
    );
    await expectProblem(send(loop, "?dryRun=true"), 422, "inheritance-cycle");
    await expectProblem(send(file(fine, { name: "x", permissions: [], inherits: ["y"] })), 422, "invalid-role-file");
    await expectProblem(send(file(lead, member, { ...lead, name: "LEAD" })), 409, "name-taken");
    await expectProblem(send(file(lead), "?prune=true"), 422, "invalid-role-file");
    expect(await exported()).toEqual(before);
  });

  test("a file is read as Windows saves it, and one in a code page is refused", async () => {
    const text = JSON.stringify(file({ name: "Büro", permissions: [] }));
    const send = (bytes) => site.admin("POST /import/roles?dryRun=true", bytes);
    for (const encoding of ["utf8", "utf16le"] as const)
      expect((await send(Buffer.from(`\uFEFF${text}`, encoding))).body.changes).toMatchObject([{ name: "Büro" }]);
    expect((await expectProblem(send(Buffer.from(text, "latin1")), 422, "invalid-role-file")).detail).toContain(
      "UTF-8",
    );
  });

  test("roles that the file lacks stay, unless it prunes", async () => {
    await site.admin("POST /import/roles", file(lead, member));
    const turned = file({ ...member, inherits: ["lead"] }, { ...lead, inherits: [] });
    const extra = await site.user(await site.role(["invoice:read"]));
    expect(await expectOk(site.admin("POST /import/roles", turned))).toMatchObject({ updated: 2, deleted: 0 });
    expect(await extra.status("/invoices")).toBe(200);
    expect(await expectOk(site.admin("POST /import/roles?prune=true", turned))).toMatchObject({
      unchanged: 2,
      deleted: 1,
    });
    expect(await extra.status("/invoices")).toBe(403);
  });

  test("across releases: starter roles are made once, grants follow a rename, and unknown ones are kept", async () => {
    const { dispose, ...where } = await freshDatabase(database);
    const warnings: any[] = [];
    const logger = { info() {}, error() {}, warn: (_, fields) => void warnings.push(fields) };
    async function release(scopes, starters: string[], work: (site: NotesGate) => Promise<void>) {
      const starterRoles = starters.map((name) => ({
        name,
        permissions: Object.keys(scopes).map((scope) => `report:${scope}`),
      }));
      const policy = definePolicy(defineCatalog({ report: { scopes } }), {});
      const site = await startNotesGate({ ...where, policy, routes: undefined, starterRoles, logger });
      await work(site).finally(site.close);
    }

    await release({ approve: {}, print: {} }, ["clerk", "unwanted"], async ({ gate }) => {
      await gate.users.create({ username: "kim", roles: ["clerk"] });
      await gate.roles.delete("unwanted");
    });
    await release(
      { sign: { formerly: ["approve"] }, file: {} },
      ["clerk", "unwanted", "new"],
      async ({ gate, admin }) => {
        expect((await admin("GET /roles")).body.items.map(({ name }) => name)).toEqual(["admin", "clerk", "new"]);
        expect(gate.policy.catalog.keysOf(gate.principal("kim")!.grants)).toEqual(["report:sign"]);
        expect(await gate.roles.get("clerk")).toMatchObject({
          permissions: ["report:print", "report:sign"],
          unknownPermissions: ["report:print"],
        });
        expect(warnings).toContainEqual({ role: "clerk", permissions: ["report:print"] });
        expect((await admin("GET /coverage")).body.unknownPermissions).toEqual([
          { role: "clerk", permissions: ["report:print"] },
        ]);
      },
    );
    await release({ sign: {} }, [], async ({ gate, admin }) => {
      expect(gate.principal("kim")?.can("report:sign")).toBe(true);
      const save = async (change) => (await admin("PUT /roles/clerk", { permissions: [], ...change })).body.permissions;
      expect(await save({ version: 1 })).toEqual(["report:approve", "report:print"]);
      expect(await save({ version: 2, dropUnknown: true, permissions: ["report:print"] })).toEqual(["report:print"]);
    });
    await dispose();
  });
});

test.each([
  [[{ name: "a", permissions: ["note:lst"] }], 'starterRoles: "a": The catalog has no permission "note:lst".'],
  [[{ name: "a", permissions: [], inherits: ["b"] }], 'starterRoles: "a": There is no role "b".'],
  [[{ name: "a", permissions: [], inherits: ["a"] }], "starterRoles: A role cannot inherit itself: a → a."],
  [{ a: [] }, "starterRoles: /roles: Expected array."],
])("a mistake in starterRoles stops the start: %j", async (starterRoles: any, message) => {
  expect(await portcullis({ policy, starterRoles, dataDir: ":memory:" }).catch((error) => error.message)).toBe(message);
});
