import { describe, expect, onTestFinished, test } from "bun:test";
import { join } from "node:path";
import { type DatabaseKind, databaseKinds, freshDatabase } from "../support/databases";
import { ADMIN_PASSWORD } from "../support/gate";
import { connectStomp } from "../support/stomp";
import { runDiary, spawnDiary } from "./diary-process";
import { PRIMARY } from "./site";

const PASSWORD = "a reader's password";
const json = async (response: Promise<Response>): Promise<any> => (await response).json();

async function settingsFor(kind: DatabaseKind) {
  const { databaseUrl, dataDir, dispose } = await freshDatabase(kind);
  onTestFinished(dispose);
  return { DATABASE_URL: databaseUrl, PORTCULLIS_DATA_DIR: dataDir };
}

test.each([...databaseKinds])(
  "on %s, a reader reads and hears, a user with no role does neither, and a restart loses nothing",
  async (kind) => {
    const settings = await settingsFor(kind);

    async function expectRolesToHold(diary: Awaited<ReturnType<typeof runDiary>>, admin: string, name: string) {
      const { request, wsUrl } = diary;
      const [reader, nobody] = [await diary.login("reader", PASSWORD), await diary.login("nobody", PASSWORD)];
      const socket = await connectStomp(wsUrl, reader);
      const events = await socket.subscribe("/topic/primary-journals");
      const refused = (await connectStomp(wsUrl, nobody)).subscribe("/topic/primary-journals");
      expect(await refused.catch(({ code }) => code)).toBe("forbidden");

      expect((await request("POST", PRIMARY, { token: reader, body: { name: "Refused" } })).status).toBe(403);
      const { id } = await json(request("POST", PRIMARY, { token: admin, body: { name } }));
      expect(await events.nextJson()).toMatchObject({ id, name });
      await socket.close();

      expect(await json(request("GET", `${PRIMARY}/${id}`, { token: reader }))).toMatchObject({ id, name });
      for (const path of [PRIMARY, `${PRIMARY}/${id}`]) {
        expect((await request("GET", path, { token: nobody })).status).toBe(403);
        expect((await request("GET", path)).status).toBe(401);
      }
      return (await json(request("GET", `${PRIMARY}?sort=name`, { token: reader }))).items;
    }

    await using first = await runDiary({ ...settings, PORTCULLIS_ADMIN_PASSWORD: ADMIN_PASSWORD });
    const token = await first.login("admin", ADMIN_PASSWORD);
    for (const [path, body] of [
      ["roles", { name: "journal-reader", permissions: ["primary-journal:read"] }],
      ["users", { username: "reader", password: PASSWORD, roles: ["journal-reader"] }],
      ["users", { username: "nobody", password: PASSWORD, roles: [] }],
    ])
      expect((await first.request("POST", `/admin/api/${path}`, { token, body })).status).toBe(201);

    const before = await expectRolesToHold(first, token, "Depot");
    expect(before.map(({ name }) => name)).toEqual(["Depot", "Mill Lane footbridge", "Northfield school extension"]);
    expect((await first.request("DELETE", "/admin/api/users/sample-foreman", { token })).status).toBe(204);
    expect(await first.stop()).toBe(0);
    expect(await first.complaints()).toBe("");

    await using second = await runDiary(settings);
    expect(second.printed).not.toContain("one-time link");
    const after = await expectRolesToHold(second, token, "Wharf");
    expect(after).toEqual([...before, expect.objectContaining({ name: "Wharf" })]);
    expect((await second.request("GET", "/admin/api/users/sample-foreman", { token })).status).toBe(404);
  },
  120_000,
);

test("two first starts at once bind loopback, say where to go, add the samples once, and set no password", async () => {
  const settings = await settingsFor("postgres");
  const starting = runDiary(settings);
  await using diary = await runDiary(settings);
  await using _other = await starting;
  const { url, printed, request } = diary;

  expect(url).toStartWith("http://127.0.0.1:");
  expect(printed).toContain(`The console is at ${url}/admin\n`);
  expect(printed).toContain(`The diary is at ${url}/diary\n`);
  expect(await json(request("GET", "/health"))).toEqual({ status: "ok" });

  const setup = { token: /setup\?token=(\S+)/.exec(printed)![1], username: "admin", password: ADMIN_PASSWORD };
  const { token } = await json(request("POST", "/auth/setup", { body: setup }));
  expect((await json(request("GET", PRIMARY, { token }))).total).toBe(2);
  const { items } = await json(request("GET", "/admin/api/users", { token }));
  expect(items).toHaveLength(5);
  expect(items.filter(({ hasPassword }) => hasPassword).map(({ username }) => username)).toEqual(["admin"]);
  expect(await json(request("GET", "/admin/api/coverage", { token }))).toMatchObject({ ok: true, findings: [] });
});

describe("a refused start exits with 1, and says why without a stack trace", () => {
  async function refusal(settings: Record<string, string>, flags?: string[]) {
    const child = spawnDiary({ ...(await settingsFor("postgres")), ...settings }, flags);
    expect(await child.exited).toBe(1);
    expect(await child.stdout.text()).not.toContain("Listening");
    const said = await child.stderr.text();
    expect(said).not.toMatch(/^\s+at /m);
    return said;
  }

  test("routes without rules", async () => {
    const said = await refusal({}, ["--preload", join(import.meta.dir, "without-profession-rules.ts")]);
    expect(said).toContain("Portcullis will not start");
    expect(said).toContain("DELETE /api/professions/:id has no rule.");
    expect(said).toContain('http("DELETE", "/api/professions/{id}"');
  });

  test("a port in use", async () => {
    using holder = Bun.serve({ port: 0, hostname: "127.0.0.1", fetch: () => new Response() });
    expect(await refusal({ PORT: String(holder.port) })).toContain("the port is in use");
  });

  test("a setting that is wrong", async () => {
    expect(await refusal({ DATABASE_URL: "mysql://127.0.0.1/diary" })).toContain("DATABASE_URL");
  });
});
