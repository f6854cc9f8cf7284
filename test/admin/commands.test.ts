import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { join } from "node:path";
import { scratchFolder } from "../support/scratch";
import { type NotesGate, PASSWORD, startNotesGate } from "./notes-gate";

const MAIN = join(import.meta.dir, "../../src/cli/main.ts");
const APP = join(import.meta.dir, "notes-app.ts");
const folder = scratchFolder("commands");

async function portcullis(words: string[], { env = {}, input = "" as string | Buffer } = {}) {
  const child = Bun.spawn([process.execPath, MAIN, ...words], {
    cwd: folder,
    env,
    stderr: "ignore",
    stdin: Buffer.from(input),
  });
  const [out, code] = await Promise.all([child.stdout.text(), child.exited]);
  return { code, out };
}

async function failure(words: string[], options?) {
  const { code, out } = await portcullis([...words, "--json"], options);
  return [code, JSON.parse(out).error.code];
}

describe("beside a running server", () => {
  let site: NotesGate;
  let env: object;
  beforeAll(async () => {
    site = await startNotesGate({ starterRoles: [{ name: "reader", permissions: ["note:list"] }] });
    env = { DATABASE_URL: site.databaseUrl };
  });
  afterAll(() => site.close());

  async function run(words: string[], input?) {
    const result = await portcullis(words, { env, input });
    await site.parts.directory.catchUp();
    return result;
  }

  test("users are imported after a dry run, exported, and given a link that sets their password", async () => {
    await Bun.write(
      join(folder, "crew.csv"),
      Buffer.from("Username;Name;Roles\r\njiri;Ji\xF8\xED;reader\r\n", "latin1"),
    );
    expect(await run(["users", "import", "crew.csv"])).toEqual({ code: 1, out: expect.stringContaining("--encoding") });
    const words = ["users", "import", "crew.csv", "--encoding", "windows-1250"];
    expect((await run([...words, "--dry-run"])).out).toContain(
      '+ jiri  name "Jiří", roles "reader"\nDry run: 1 created',
    );
    expect(site.gate.principal("jiri")).toBeUndefined();
    expect((await run(words)).code).toBe(0);
    expect(site.gate.principal("jiri")?.can("note:list")).toBe(true);
    expect((await site.admin("GET /audit?target=jiri")).body.items).toMatchObject([{ actor: "(command)" }]);

    const { out: exported } = await run(["users", "export"]);
    expect(exported).toEndWith("username,name,email,roles\r\nadmin,,,admin\r\njiri,Jiří,,reader\r\n");
    expect((await run(["users", "import", "-"], exported)).out).toBe("0 created, 0 updated, 2 unchanged.\n");

    const { out } = await run(["users", "link", "jiri", "--console-url", "https://app.example/admin/"]);
    const [, token] = /^jiri\thttps:\/\/app\.example\/admin\/password\?token=(\S+)\n$/.exec(out)!;
    const redeem = async () =>
      (await site.request("POST", "/auth/set-password", { body: { token, password: PASSWORD } })).ok;
    expect([await redeem(), await redeem()]).toEqual([true, false]);
    await site.login("jiri", PASSWORD);
  });

  test("a refused file exits with 1, names each bad row, and changes nothing", async () => {
    const { code, out } = await run(["users", "import", "-"], "username,email,roles\nfine,,\nx,wrong,\ny,,nobody\n");
    expect([code, out.match(/Row \d, column \w+/g)]).toEqual([1, ["Row 3, column email", "Row 4, column roles"]]);
    expect(site.gate.principal("fine")).toBeUndefined();
    const demotion = await run(["users", "import", "-"], "username,roles\nadmin,\n");
    expect(demotion).toEqual({ code: 1, out: expect.stringContaining("no administrator") });
  });

  test("roles are exported, edited and imported, against the application's catalog", async () => {
    const roles = (...words) => run(["roles", ...words, "--app", APP]);
    const path = join(folder, "out", "roles.json");
    expect((await roles("export", path)).code).toBe(0);
    const text = await Bun.file(path).text();
    expect(JSON.parse(text)).toEqual((await site.admin("GET /export/roles")).body);

    await Bun.write(path, text.replace("note:list", "note:lst"));
    expect(await roles("import", path)).toEqual({ code: 1, out: expect.stringContaining('no permission "note:lst"') });
    await Bun.write(path, text.replace("note:list", "invoice:read"));
    const [holder, extra] = [await site.user("reader"), await site.role([])];
    const { out } = await roles("import", path, "--prune", "--dry-run");
    expect(out).toStartWith(`update reader\n  + invoice:read\n  - note:list\ndelete ${extra}\nDry run`);
    expect(await holder.status("/invoices")).toBe(403);
    expect((await roles("import", path)).out).toEndWith("0 created, 1 updated, 0 deleted, 0 unchanged.\n");
    expect(await holder.status("/invoices")).toBe(200);
  });

  test("recover-admin restores a disabled and demoted user, and ends their sign-ins", async () => {
    const user = await site.user("reader", { role: "admin", expiresAt: site.inHours(1) });
    const recover = () => run(["recover-admin", user.username, "--password-stdin"], `${PASSWORD}\n`);
    expect(await recover()).toEqual({ code: 0, out: expect.not.stringContaining(PASSWORD) });
    expect(await user.status("/notes")).toBe(401);
    expect((await site.gate.users.get(user.username))?.grants).toMatchObject([{ role: "admin", expiresAt: null }, {}]);

    await site.gate.users.setRoles(user.username, []);
    await site.admin(`PUT /users/${user.username}/disabled`, { disabled: true });
    await recover();
    expect((await site.as(await site.login(user.username, PASSWORD))("GET /audit")).status).toBe(200);
  });

  test("recover-admin refuses a weak password and an API key, and changes nothing", async () => {
    await site.admin("POST /keys", { name: "robot", roles: [] });
    expect(await failure(["recover-admin", "robot"], { env })).toEqual([2, "no-password"]);
    expect(await failure(["recover-admin", "--password-stdin"], { env, input: "short" })).toEqual([
      2,
      "invalid-password",
    ]);
    expect((await site.gate.users.get("robot"))?.roles).toEqual([]);
  });
});

test("on the embedded database, recover-admin waits for the server to stop, and makes up a password", async () => {
  const first = await startNotesGate({ database: "embedded" });
  const words = ["recover-admin", "rescuer", "--data-dir", first.dataDir!];
  try {
    expect((await failure(words))[0]).toBe(2);
    await first.gate.close();
    const { created, password } = JSON.parse((await portcullis([...words, "--json"])).out);
    const second = await startNotesGate({ dataDir: first.dataDir });
    const answer = second.login("rescuer", password).then((token) => second.as(token)("GET /users"));
    expect([created, (await answer.finally(second.close)).body.total]).toEqual([true, 2]);
  } finally {
    await first.close();
  }
});

test("a command that cannot do its job exits with 2, and makes no database", async () => {
  expect(await failure(["recover-admin"])).toEqual([2, "no-database"]);
  expect(await failure(["users", "import", "missing.csv"])).toEqual([2, "unreadable-file"]);
  expect(await failure(["users", "export", "--dry-run"])).toEqual([2, "usage"]);
  expect(await failure(["roles", "export"])).toEqual([2, "usage"]);
});
