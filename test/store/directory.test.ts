import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { eq, sql } from "drizzle-orm";
import { pruneChanges, readChanges } from "../../src/store/change-log";
import { lockAccess } from "../../src/store/lock-access";
import { assignments, roles, userRoles, users } from "../../src/store/schema/access";
import { changes } from "../../src/store/schema/changes";
import { signIns } from "../../src/store/schema/identity";
import { databaseKinds, freshDatabase } from "../support/databases";
import { catalog, eventually, failureOf, type Instance, openInstance } from "./support";

describe.each([...databaseKinds])("the directory on %s", (kind) => {
  let database, it: Instance;
  let now = Date.UTC(2030, 0);
  let clockReadings = 0;
  const inAnHour = () => new Date(now + 3_600_000);

  /** Who of `ids` each change affects, from here on. */
  function watch(...ids: string[]) {
    const seen: string[][] = [];
    const stop = it.directory.onChange((change) => seen.push(ids.filter((id) => change.affects(id))));
    return { seen, [Symbol.dispose]: stop };
  }

  beforeAll(async () => {
    database = await freshDatabase(kind);
    const clock = () => {
      clockReadings++;
      return now;
    };
    it = await openInstance(database, { clock, staleAfterMs: 5000 });
  });
  afterAll(async () => {
    await it.close();
    await database.dispose();
  });

  test("admin and the roles that inherit it grant everything", async () => {
    await it.addUser("deputy", [await it.addRole("deputy", [], [it.directory.role("admin")!.id])]);
    expect(it.directory.principalNamed("deputy")!.grants).toBe(catalog.everything);
    expect(it.directory.role("deputy")).toMatchObject({ inherits: ["admin"], names: new Set(["admin", "deputy"]) });
  });

  test("a name is found in any case or Unicode form, and a disabled user is not found", async () => {
    const id = await it.addUser("Zoë", [await it.addRole("stale", ["note:read", "gone:read"])]);
    expect(catalog.keysOf(it.directory.principalNamed("ZOE\u0308")!.grants)).toHaveLength(3);
    expect(it.directory.principalNamed("Zoë")).toBe(it.directory.principal(id)!);
    await it.change("user", id, (db) => db.update(users).set({ disabled: true }).where(eq(users.id, id)));
    expect([it.directory.principalNamed("Zoë"), it.directory.principal(id)]).toEqual([undefined, undefined]);
    expect(it.directory.rolesOf(id)).toEqual(["stale"]);
  });

  test("editing a role affects its holders and its heirs' holders only, before afterCommit work", async () => {
    const base = await it.addRole("base", ["note:list"]);
    const heir = await it.addRole("heir", [], [base]);
    const ids = [await it.addUser("a", [base]), await it.addUser("b", [heir]), await it.addUser("c")];
    expect(it.can("b", "note:list")).toBe(true);
    using changed = watch(...ids);
    let afterCommit;
    await it.store.transaction(async () => {
      it.store.afterCommit(() => {
        afterCommit = it.can("b", "note:list");
      });
      await it.setPermissions(base, []);
      await it.directory.catchUp();
      expect(it.can("b", "note:list")).toBe(true);
    });
    expect(afterCommit).toBe(false);
    await it.change("role", base, (db) => db.delete(roles).where(eq(roles.id, base)));
    expect(changed.seen).toEqual([ids.slice(0, 2), ids.slice(0, 2)]);
    expect([...it.directory.principalNamed("b")!.roles]).toEqual(["heir"]);
  });

  test.each(["apart", "at once"])("a role deleted and brought back %s has none of its holders", async (when) => {
    const id = await it.addRole(when, ["note:list"]);
    await it.addUser(`holder ${when}`, [id]);
    await it.addUser(`heir ${when}`, [await it.addRole(`heir ${when}`, [], [id])]);
    const deleteAndRestore = async () => {
      await it.change("role", id, (db) => db.delete(roles).where(eq(roles.id, id)));
      await it.change("role", id, (db) => db.insert(roles).values({ id, name: when, permissions: ["note:list"] }));
    };
    await (when === "apart" ? deleteAndRestore() : it.store.transaction(deleteAndRestore));
    expect([it.can(`holder ${when}`, "note:list"), it.can(`heir ${when}`, "note:list")]).toEqual([false, false]);
  });

  test("a change that rolls back never shows", async () => {
    using changed = watch();
    await failureOf(it.store.transaction(async () => Promise.reject(await it.addUser("ghost"))));
    await it.directory.catchUp();
    expect([it.directory.principalNamed("ghost"), changed.seen]).toEqual([undefined, []]);
  });

  test("under the lock, catchUp shows each transaction what the one before it did", async () => {
    const counted = await Promise.all(
      Array.from({ length: 15 }, (_, at) =>
        it.store.transaction(async () => {
          await lockAccess(it.store);
          await it.directory.catchUp();
          const before = [...it.directory.roles()].filter(({ name }) => name.startsWith("turn")).length;
          await it.addRole(`turn-${at}`, []);
          return before;
        }),
      ),
    );
    expect(new Set(counted).size).toBe(15);
  });

  test("a role, an assignment and a sign-in each end at their time, with no write and no timer", async () => {
    const roleId = await it.addRole("brief", ["note:list"]);
    const userId = await it.addUser("temp");
    const signInId = crypto.randomUUID();
    await it.change("user", userId, async (db) => {
      await db.insert(userRoles).values({ userId, roleId, expiresAt: new Date(now + 1) });
      await db.insert(assignments).values({ userId, category: "note", recordId: "7", expiresAt: new Date(now + 2) });
      await db.insert(signIns).values({ id: signInId, userId, expiresAt: new Date(now + 3) });
    });
    using changed = watch(userId, it.directory.principalNamed("deputy")!.id);
    const states = [0, 1, 1, 1].map((step) => {
      now += step;
      const principal = it.directory.principalNamed("temp")!;
      const signedIn = it.directory.signedIn(userId, signInId, now) !== undefined;
      it.directory.isCurrent();
      return [principal.can("note:list"), principal.assignments.has("note", "7"), signedIn].map(Number).join("");
    });
    expect(states).toEqual(["111", "011", "001", "000"]);
    expect(changed.seen).toEqual([[userId], [userId], [userId]]);
  });

  test("an expiry is announced by isCurrent at once, and by a timer when nobody asks", async () => {
    const userId = await it.addUser("idle");
    const signIn = () =>
      it.change("user", userId, (db) => db.insert(signIns).values({ userId, expiresAt: inAnHour() }));
    await signIn();
    using changed = watch(userId);
    now = inAnHour().getTime();
    it.directory.isCurrent();
    expect(changed.seen).toHaveLength(1);
    await signIn();
    now = inAnHour().getTime();
    await eventually(() => changed.seen.length === 3);
  });

  test("a look-up reads no clock unless that user's grants can end, and equal roles share their grants", async () => {
    const shared = [await it.addRole("x", ["note:list"]), await it.addRole("y", ["note:create"])];
    const userId = await it.addUser("one", shared);
    await it.addUser("two", shared.toReversed());
    await it.change("user", userId, (db) => db.insert(signIns).values({ userId, expiresAt: inAnHour() }));
    clockReadings = 0;
    expect(it.directory.principal(userId)!.grants).toBe(it.directory.principalNamed("two")!.grants);
    expect(clockReadings).toBe(0);
  });

  test.each([3, 100])("of %d assignments, only an exact one matches", async (count) => {
    const userId = await it.addUser(`assigned-${count}`);
    const rows = Array.from({ length: count }, (_, at) => ({ userId, category: "note", recordId: `r${at}x` }));
    await it.change("user", userId, (db) => db.insert(assignments).values(rows));
    const { assignments: held } = it.directory.principal(userId)!;
    expect(rows.every(({ recordId }) => held.has("note", recordId))).toBe(true);
    for (const id of ["", "r1", "1x", "R1X", "r0x\0\0\0\0note\0r1x"]) expect(held.has("note", id)).toBe(false);
    expect([held.has("ote", "r1x"), held.has("", ""), held.has("r1x", "")]).toEqual([false, false, false]);
  });

  test("more users than a page load, whether touched one by one or all at once", async () => {
    for (const prefix of ["each", "all"]) {
      await it.store.transaction(async (db) => {
        const added = await db.execute<{ id: string }>(sql`insert into ${users} (username, username_key)
          select ${prefix} || n, ${prefix} || n from generate_series(1, 1200) as n returning id`);
        await it.directory.touch(
          prefix === "all" ? { kind: "everything" } : added.map(({ id }) => ({ kind: "user", id })),
        );
      });
      expect(Array.from({ length: 1200 }, (_, at) => it.can(prefix + (at + 1), "note:list"))).not.toContain(undefined);
    }
  });

  test("a listener that throws does not keep a change from the others", async () => {
    const stop = it.directory.onChange(() => {
      throw new Error("broken");
    });
    using changed = watch();
    await it.addUser("heard");
    stop();
    expect(changed.seen).toHaveLength(1);
  });

  test("pruning the log spares what came after the position", async () => {
    const { position } = await it.store.snapshot((connection) => readChanges(connection));
    const id = await it.addUser("after");
    await pruneChanges(it.store.db, position);
    const left = await it.store.db.select().from(changes);
    expect(left.flatMap(({ userIds }) => userIds)).toContain(id);
    expect(left.length).toBeLessThan(5);
  });

  test("when its own commit cannot be read back it stops being current, and recovers by itself", async () => {
    const roleId = await it.addRole("doomed", ["note:list"]);
    await it.addUser("holder", [roleId]);
    await it.store.transaction(async (db) => {
      await it.setPermissions(roleId, []);
      await db.execute("alter table portcullis.role_inherits rename to hidden");
    });
    expect(it.directory.isCurrent()).toBe(false);
    await failureOf(it.directory.catchUp());
    await it.store.db.execute("alter table portcullis.hidden rename to role_inherits");
    await eventually(it.directory.isCurrent);
    expect(it.can("holder", "note:list")).toBe(false);
  });
});
