import { afterEach, beforeEach, expect, test } from "bun:test";
import { freezableProxy, freshDatabase } from "../support/databases";
import { eventually, failureOf, type Instance, openInstance } from "./support";

let database, proxy: Awaited<ReturnType<typeof freezableProxy>>, near: Instance, far: Instance, roleId: string;
let received: string[];

/** `far` reaches the database through the proxy. With the default limit it polls too seldom to matter. */
async function connectFar(options?: { staleAfterMs: number }, query = "") {
  far = await openInstance({ databaseUrl: proxy.databaseUrl + query }, options);
  far.store.bus.subscribe("news", (payload) => void received.push(payload));
  expect(far.can("ann", "note:list")).toBe(true);
}

const dropListeners = () =>
  near.store.db.execute(`select pg_terminate_backend(pid) from pg_stat_activity
    where datname = current_database() and application_name = 'portcullis listener'`);

beforeEach(async () => {
  database = await freshDatabase("postgres");
  proxy = await freezableProxy(database.databaseUrl);
  near = await openInstance(database);
  roleId = await near.addRole("reader", ["note:list"]);
  await near.addUser("ann", [roleId]);
  received = [];
});
afterEach(async () => {
  proxy.thaw();
  await Promise.all([near.close(), far.close()]);
  proxy.dispose();
  await database.dispose();
});

test("messages of any size and content cross in order, and never come back", async () => {
  await connectFar();
  const echoed: string[] = [];
  near.store.bus.subscribe("news", (payload) => void echoed.push(payload));
  const sizes = [5912, 5913, 5914, 7999, 8000, 1_000_000];
  const sent = ["", "same", "same", "a b\0\ud800'\"\\", "😀".repeat(9000), ...sizes.map((size) => "x".repeat(size))];
  await Promise.all(sent.map((payload) => near.store.bus.publish("news", payload)));
  await near.store.db.execute("notify portcullis, 'not 1 0 ours'");
  await near.store.bus.publish("other", "unheard");
  await far.store.bus.publish("news", "reply");
  await eventually(() => received.length >= sent.length && echoed.length > 0);
  expect(received).toEqual(sent);
  expect(echoed).toEqual(["reply"]);
});

test("a message in a transaction goes out on commit only", async () => {
  await connectFar();
  const { bus, transaction } = near.store;
  await failureOf(transaction(async () => Promise.reject(await bus.publish("news", "undone"))));
  await transaction(async () => {
    await bus.publish("news", "twice");
    await bus.publish("news", "twice");
    await near.store.outside(() => bus.publish("news", "first"));
  });
  await eventually(() => received.length >= 3);
  expect(received).toEqual(["first", "twice", "twice"]);
});

test("a message never overtakes the revocation before it", async () => {
  await connectFar();
  const allowed = new Promise((resolve) => far.store.bus.subscribe("news", () => resolve(far.can("ann", "note:list"))));
  await near.store.transaction(async () => {
    await near.setPermissions(roleId, []);
    await near.store.bus.publish("news", "secret");
  });
  expect(await allowed).toBe(false);
});

test("nor one that was lost while the instance was not listening", async () => {
  await connectFar();
  const allowed = new Promise((resolve) => far.store.bus.subscribe("news", () => resolve(far.can("ann", "note:list"))));
  await near.store.db.execute("update portcullis.roles set permissions = '{}'");
  await near.store.transaction(async (db) => {
    // The lock keeps the reload waiting until the message has arrived.
    await db.execute("lock table portcullis.role_inherits");
    await dropListeners();
    await eventually(() => far.store.log.text().includes("Listening to other instances again."));
    await near.store.outside(() => near.store.bus.publish("news", "secret"));
    await Bun.sleep(100);
  });
  expect(await allowed).toBe(false);
});

test("an instance that hears of a change and cannot read it is stale before the next message", async () => {
  await connectFar();
  const current = new Promise((resolve) => far.store.bus.subscribe("news", () => resolve(far.directory.isCurrent())));
  await near.store.transaction(async (db) => {
    await near.setPermissions(roleId, []);
    await db.execute("alter table portcullis.changes rename to hidden");
    await near.store.bus.publish("news", "secret");
  });
  expect(await current).toBe(false);
  await near.store.db.execute("alter table portcullis.hidden rename to changes");
  await far.directory.catchUp();
  expect([far.directory.isCurrent(), far.can("ann", "note:list")]).toEqual([true, false]);
});

test("so is one that finds the change by itself", async () => {
  await connectFar();
  await near.store.db.execute(`alter table portcullis.role_inherits rename to hidden;
    insert into portcullis.changes (user_ids, role_ids, everything) values ('{}', '{${roleId}}', false)`);
  await failureOf(far.directory.catchUp());
  expect(far.directory.isCurrent()).toBe(false);
});

test("a change that commits after a later one is not skipped", async () => {
  await connectFar();
  await near.store.transaction(async () => {
    await near.setPermissions(roleId, []);
    await far.addUser("later");
    expect(far.can("ann", "note:list")).toBe(true);
  });
  await far.directory.catchUp();
  expect(far.can("ann", "note:list")).toBe(false);
});

test("after its listening connection is closed an instance reloads everything", async () => {
  await connectFar();
  await near.store.db.execute("update portcullis.roles set permissions = '{}'");
  await dropListeners();
  await eventually(() => far.can("ann", "note:list") === false);
  expect(far.store.log.text()).toContain("Listening to other instances again.");
});

test("connections that fall silent for good make it stale, time queries out, and are replaced", async () => {
  await connectFar({ staleAfterMs: 1000 }, "?query_timeout=1");
  proxy.strand();
  const stuck = failureOf(far.store.transaction(async (db) => db.execute("select 1")));
  await near.setPermissions(roleId, []);
  await eventually(() => !far.directory.seemsCurrent());
  expect(far.directory.isCurrent()).toBe(false);
  expect((await failureOf(far.directory.catchUp())).status).toBe(503);
  expect((await stuck).status).toBe(503);

  await eventually(far.directory.isCurrent);
  expect(far.can("ann", "note:list")).toBe(false);
  await eventually(() => near.store.bus.publish("news", "again").then(() => received.length > 0));
  await far.addUser("written-after");
});

test("with only its listening connection silent, an instance still misses no change", async () => {
  await connectFar({ staleAfterMs: 500 });
  proxy.strand("listening");
  await near.setPermissions(roleId, []);
  const committedAt = performance.now();
  await eventually(() => {
    const overdue = performance.now() - committedAt > 500;
    if (overdue && far.directory.isCurrent()) expect(far.can("ann", "note:list")).toBe(false);
    return overdue && far.directory.isCurrent();
  });
});
