import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { userRoles, users } from "../../src/store/schema/access";
import { apiKeys } from "../../src/store/schema/identity";
import { databaseKinds } from "../support/databases";
import { connectStomp } from "../support/stomp";
import { DAY, HOUR, outcome, PASSWORD, type Site, startSite } from "./support";

describe.each([...databaseKinds])("an API key on %s", (database) => {
  let site: Site;
  let now = Date.now();
  beforeAll(async () => {
    site = await startSite({ database, clock: () => now });
  });
  afterAll(() => site.close());

  let made = 0;
  const readerKey = (expiresAt?: Date) =>
    site.gate.transaction(async (db) => {
      const name = `service-${++made}`;
      const created = await site.identity.keys.create({ name, expiresAt });
      await db.insert(userRoles).values({ userId: created.userId, roleId: site.parts.directory.role("reader")!.id });
      return { ...created, name };
    });

  test("holds its roles and no more, with no query after its first use", async () => {
    const { key, name } = await readerKey();
    expect(await site.me(key)).toMatchObject({ username: name, roles: ["reader"] });
    expect(await site.queriesOf(async () => expect(await site.status(key)).toBe(200))).toBe(0);
    expect((await site.request("GET", "/admin/api/users/admin", { token: key })).status).toBe(403);
  });

  test("is not stored, and a near miss is refused without a query", async () => {
    const { key, userId } = await readerKey();
    const stored = JSON.stringify([await site.db.select().from(apiKeys), await site.db.select().from(users)]);
    expect(stored).not.toContain(key.slice(10, 30));
    expect(key).toStartWith((await site.identity.keys.details([userId])).get(userId)!.hint);

    const changedAt = (at: number) => key.slice(0, at) + (key[at] === "a" ? "b" : "a") + key.slice(at + 1);
    const queries = await site.queriesOf(async () => {
      for (const near of [changedAt(20), changedAt(key.length - 1), key.slice(0, -1), "pck_"]) {
        expect(await site.status(near)).toBe(401);
      }
    });
    expect(queries).toBe(0);
  });

  test("expires", async () => {
    const { key } = await readerKey(new Date(now + DAY));
    expect(await site.status(key)).toBe(200);
    now += DAY;
    expect(await site.status(key)).toBe(401);
  });

  test("is refused from the very next request once revoked, and its socket closes", async () => {
    const [used, unused] = [await readerKey(), await readerKey()];
    const socket = await connectStomp(site.wsUrl, used.key);
    for (const { userId } of [used, unused]) await site.deleteUser(userId);

    expect([await site.status(used.key), await site.status(unused.key)]).toEqual([401, 401]);
    expect(await site.queriesOf(() => site.status(unused.key))).toBe(0);
    await socket.closed;
    await expect(connectStomp(site.wsUrl, used.key)).rejects.toMatchObject({ code: "unauthenticated" });
  });

  test("shows its last use at once, and keeps it", async () => {
    const { key, userId } = await readerKey();
    const lastUse = async () => (await site.identity.keys.details([userId])).get(userId)!.lastUsedAt;
    expect(await lastUse()).toBeNull();

    await site.status(key);
    now += HOUR;
    await site.status(key);
    const usedAt = new Date(now);
    expect(await lastUse()).toEqual(usedAt);
    now += HOUR;
    await site.identity.upkeep();
    expect(await site.db.select().from(apiKeys)).toContainEqual(
      expect.objectContaining({ userId, lastUsedAt: usedAt }),
    );
  });

  test("cannot become a password or a sign-in", async () => {
    const { key, userId } = await readerKey();
    const body = { currentPassword: key, newPassword: PASSWORD };
    expect(await outcome(await site.request("POST", "/auth/password", { token: key, body }))).toEqual([
      409,
      "no-password",
    ]);
    expect(await outcome(await site.request("POST", "/auth/logout", { token: key }))).toEqual([400, "no-sign-in"]);
    await expect(site.identity.links.create(userId)).rejects.toMatchObject({ code: "no-password" });
    await expect(site.identity.tokens.issue(userId)).rejects.toMatchObject({ status: 401 });
  });

  test("needs a free, printable name and an expiry in the future", async () => {
    const { create } = site.identity.keys;
    await expect(create({ name: "ADMIN" })).rejects.toMatchObject({ status: 409, code: "name-taken" });
    await expect(create({ name: "a\0b" })).rejects.toMatchObject({ status: 422 });
    for (const expiresAt of [new Date(now), new Date(Number.NaN)]) {
      await expect(create({ name: "late", expiresAt })).rejects.toMatchObject({ status: 422 });
    }
  });
});
