import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { MAX_INHERITANCE_DEPTH } from "../../src/admin/authority/role-graph";
import { databaseKinds } from "../support/databases";
import { expectOk, expectProblem, type NotesGate, PASSWORD, startNotesGate } from "./notes-gate";

const TEXTS = ["", "a\0b", "__proto__", "%", "'\\\"{,", "-1", "1e30", "9".repeat(30), "x".repeat(5000)];
const VALUES = [
  ...TEXTS,
  "\ud800",
  null,
  2 ** 53,
  0.5,
  {},
  [[]],
  ...["a\0b", "\ud800", "__proto__"].map((text) => [text]),
];

const SOUND = {
  name: "subject",
  username: "subject",
  password: PASSWORD,
  permissions: [],
  roles: [],
  version: 1,
  disabled: false,
  method: "GET",
  path: "/notes",
  category: "note",
  recordId: "1",
  id: "1",
  key: "note:list",
};

/** Requests that are sound but for one parameter or member. */
function* spoilt({ method, path, hooks }): Generator<[route: string, body?: unknown]> {
  const sound = (schema) => Object.fromEntries((schema?.required ?? []).map((name) => [name, SOUND[name]]));
  const address = (params = {}, query = {}) => {
    const filled = path.replace(/:(\w+)/g, (_, name) => encodeURIComponent({ ...SOUND, ...params }[name]));
    return `${method} ${filled.replace("/admin/api", "")}?${new URLSearchParams({ ...sound(hooks.query), ...query })}`;
  };
  const bodySchema = hooks.detail.requestBody?.content["application/json"]?.schema;
  const body = bodySchema && sound(bodySchema);
  for (const text of TEXTS) {
    for (const [, name] of path.matchAll(/:(\w+)/g)) yield [address({ [name]: text }), body];
    for (const name in hooks.query?.properties) yield [address({}, { [name]: text }), body];
  }
  for (const value of VALUES) {
    for (const name in bodySchema?.properties) yield [address(), { ...body, [name]: value }];
    if (hooks.detail.requestBody) yield [address(), value];
  }
}

describe.each([...databaseKinds])("bad input on %s", (database) => {
  let site: NotesGate;
  beforeAll(async () => {
    site = await startNotesGate({ database });
  });
  afterAll(() => site.close());

  test("no parameter or member of any route gives a 500", async () => {
    const { roles, users } = site.gate;
    async function reset(withSubject: boolean) {
      for (const kind of [roles, users]) await kind.delete("subject").catch(() => {});
      await site.admin("DELETE /keys/subject");
      if (!withSubject) return;
      await roles.create({ name: "subject", permissions: [] });
      await users.create({ username: "subject" });
    }
    const failures = [];
    const seen = new Set();
    for (const declared of site.parts.admin.part.routes.routes) {
      const withSubject = declared.path.includes(":");
      await reset(withSubject);
      for (const [route, body] of spoilt(declared)) {
        const { status } = await site.admin(route, body);
        seen.add(status);
        if (status >= 500) failures.push([route.slice(0, 80), JSON.stringify(body)?.slice(0, 80)]);
        // A write that went through may have changed what the next one needs.
        if (status < 300 && declared.method !== "GET") await reset(withSubject);
      }
    }
    expect(failures).toEqual([]);
    expect([...seen]).toEqual(expect.arrayContaining([200, 201, 204, 404, 422]));
  });

  test("inheritance deeper than the limit is refused, from either end of the chain", async () => {
    const chain = (length) =>
      Array.from({ length }, (_, at) => ({
        name: `link${at}`,
        permissions: [],
        inherits: at ? [`link${at - 1}`] : [],
      }));
    const send = (roles) => site.admin("POST /import/roles", { version: 1, roles });
    await expectProblem(send(chain(20_000).reverse()), 422, "inheritance-too-deep");
    await expectOk(send(chain(MAX_INHERITANCE_DEPTH + 1)));
    const above = { name: "above", permissions: [], inherits: [`link${MAX_INHERITANCE_DEPTH}`] };
    await expectProblem(site.admin("POST /roles", above), 422, "inheritance-too-deep");
    const below = { permissions: [], inherits: [await site.role([])], version: 1 };
    await expectProblem(site.admin("PUT /roles/link0", below), 422, "inheritance-too-deep");

    await expectOk(site.admin("PUT /roles/link0", { permissions: ["note:list"], version: 1 }));
    const holder = await site.user(`link${MAX_INHERITANCE_DEPTH}`);
    expect(await holder.status("/notes")).toBe(200);
    expect((await expectOk(site.admin(`GET /users/${holder.username}/permissions`))).total).toBe(1);
  });

  test("a misspelt dry run is refused, and not taken for the real thing", async () => {
    for (const query of ["dryrun=true", "dry-run=true", "dryRun", "dryRun=yes"]) {
      const { status } = await site.admin(`POST /import/users?${query}`, "username\ntrial", {
        "content-type": "text/csv",
      });
      expect([query, status]).toEqual([query, 422]);
    }
    await expectProblem(site.admin("POST /users?dryRun=true", { username: "trial" }), 422, "invalid-field");
    expect(await site.gate.users.get("trial")).toBeUndefined();
  });

  test("a misspelt expiry is refused, and not taken for a grant that never ends", async () => {
    const [{ username }, role, expires] = [await site.user(), await site.role([]), site.inHours(1)];
    const assignment = `PUT /users/${username}/assignments/note/1`;
    const asForm = { "content-type": "application/x-www-form-urlencoded" };
    const answers = [
      await site.admin(assignment, { expires }),
      await site.admin(assignment, JSON.stringify({ expiresAt: expires }), asForm),
      await site.admin(assignment, Buffer.from(JSON.stringify({ expiresAt: expires }))),
      await site.admin(assignment, '{"expiresAt":', { "content-type": "application/json" }),
      await site.admin("POST /keys", { name: "brief", roles: [], expires }),
      await site.admin(`PUT /users/${username}/roles`, { roles: [{ role, expires }] }),
      await site.admin(`PUT /users/${username}/roles`, { roles: [role], expiresAt: expires }),
    ];
    expect(answers.map(({ status }) => Math.floor(status / 100))).toEqual(answers.map(() => 4));
    expect((await site.gate.assignments.list({ username })).total).toBe(0);
    expect((await site.gate.users.get(username))?.roles).toEqual([]);
  });
});
