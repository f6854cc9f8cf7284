import { expect, test } from "bun:test";
import { eventually, openInstance } from "../store/support";
import { freezableProxy, freshDatabase, startPostgresServer } from "../support/databases";
import { ADMIN_PASSWORD } from "../support/gate";
import { startServer } from "./start-server";

const STALE_AFTER_MS = 5000;

/** A server on which `reader` may list notes, and `stranger` may not. */
async function serverWithUsers(databaseUrl: string) {
  const server = await startServer({ databaseUrl });
  const admin = await server.tokenOf("admin");
  const post = (path: string, body: unknown) => server.request("POST", `/admin/api/${path}`, { token: admin, body });
  await post("roles", { name: "reader", permissions: ["note:list"] });
  await post("users", { username: "reader", password: ADMIN_PASSWORD, roles: ["reader"] });
  await post("users", { username: "stranger", password: ADMIN_PASSWORD, roles: [] });
  const [reader, stranger] = [await server.tokenOf("reader"), await server.tokenOf("stranger")];

  /** Asks until the answers are 503, which they must be once the limit has passed. */
  async function expectRefusalsWithinLimit() {
    const cutAt = performance.now();
    await eventually(async () => {
      const overdue = performance.now() - cutAt > STALE_AFTER_MS;
      const status = await server.status("/notes", reader);
      expect(overdue ? [503] : [200, 503]).toContain(status);
      expect([403, 503]).toContain(await server.status("/notes", stranger));
      return status === 503;
    });
    expect(await server.status("/notes", admin)).toBe(503);
    expect(await server.status("/admin/health/ready")).toBe(503);
    expect([await server.status("/open"), await server.status("/admin/health/live")]).toEqual([200, 200]);
  }
  return { ...server, post, reader, stranger, expectRefusalsWithinLimit };
}

test.concurrent("with PostgreSQL stopped, guarded routes give 503, and recover by themselves", async () => {
  const postgres = await startPostgresServer();
  await using server = await serverWithUsers(postgres.databaseUrl);
  expect(await server.status("/notes", server.reader)).toBe(200);

  await postgres.stop("immediate");
  const refused = Promise.all([server.post("roles", { name: "lost", permissions: [] }), server.signIn("reader")]);
  await server.expectRefusalsWithinLimit();
  for (const response of await refused)
    expect(await response.json()).toMatchObject({ status: 503, code: "unavailable" });

  await postgres.start();
  await eventually(async () => (await server.status("/notes", server.reader)) === 200);
  expect(await server.status("/notes", server.stranger)).toBe(403);
  expect((await server.post("roles", { name: "lost", permissions: [] })).status).toBe(201);
  await postgres.dispose();
});

test.concurrent("with its connection frozen, a server never honours a revoked grant past the limit", async () => {
  const database = await freshDatabase("postgres");
  const proxy = await freezableProxy(database.databaseUrl!);
  await using server = await serverWithUsers(proxy.databaseUrl);
  const elsewhere = await openInstance(database);
  expect(await server.status("/notes", server.reader)).toBe(200);

  proxy.freeze();
  await elsewhere.setPermissions(elsewhere.directory.role("reader")!.id, []);
  await server.expectRefusalsWithinLimit();

  proxy.thaw();
  await eventually(async () => {
    const status = await server.status("/notes", server.reader);
    expect([403, 503]).toContain(status);
    return status === 403;
  });
  expect((await server.post("roles", { name: "after", permissions: [] })).status).toBe(201);
  await Promise.all([server.kill(), elsewhere.close()]);
  proxy.dispose();
  await database.dispose();
});
