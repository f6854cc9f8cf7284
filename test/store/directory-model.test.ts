import { expect, test } from "bun:test";
import { eq } from "drizzle-orm";
import * as fc from "fast-check";
import { DueQueue } from "../../src/store/memory/due-queue";
import { assignments, roleInherits, roles, userRoles, users } from "../../src/store/schema/access";
import { freshDatabase } from "../support/databases";
import { catalog, type Instance, openInstance } from "./support";

const permissions = ["note:list", "note:detail", "note:write", "note:delete"];
const idOf = (n: number) => `00000000-0000-4000-8000-00000000000${n}`;
const small = fc.nat(3);
const steps = await fc.sample(fc.tuple(fc.nat(15), small, small, fc.option(fc.nat(4), { freq: 2 })), {
  seed: 7,
  numRuns: 150,
});

/** What the tables say at `now`, worked out the slow way. */
async function expected({ store: { db } }: Instance, now: number) {
  const [allRoles, inherits, held, assigned] = await Promise.all([
    db.select().from(roles),
    db.select().from(roleInherits),
    db.select().from(userRoles),
    db.select().from(assignments),
  ]);
  const reach = (id: string, path: string[]): string[] =>
    path.includes(id)
      ? []
      : [id, ...inherits.filter((i) => i.roleId === id).flatMap((i) => reach(i.inheritsId, [...path, id]))];
  const enabled = (await db.select().from(users)).filter(({ disabled }) => !disabled);
  return Object.fromEntries(
    enabled.map(({ id, username }) => {
      const live = (row) => row.userId === id && (row.expiresAt ?? Infinity) > now;
      const ids = held.filter(live).flatMap(({ roleId }) => reach(roleId, []));
      const reached = allRoles.filter((role) => ids.includes(role.id));
      const grants = catalog.keysOf(catalog.expand(reached.flatMap((role) => role.permissions)));
      const records = assigned.filter(live).map(({ recordId }) => recordId);
      return [username, { roles: reached.map(({ name }) => name).sort(), grants, records: records.sort() }];
    }),
  );
}

function actual({ directory }: Instance) {
  const principals = [0, 1, 2, 3].flatMap((n) => directory.principalNamed(`u${n}`) ?? []);
  expect([...directory.roleGroups()].reduce((sum, group) => sum + group.users, 0)).toBe(principals.length);
  return Object.fromEntries(
    principals.map(({ username, roles, grants, assignments }) => {
      const records = ["0", "1", "2", "3"].filter((id) => assignments.has("note", id));
      return [username, { roles: [...roles].sort(), grants: catalog.keysOf(grants), records }];
    }),
  );
}

test("after any changes two instances agree with the tables, and onChange names whoever changed", async () => {
  let now = Date.UTC(2030, 0);
  const database = await freshDatabase("postgres");
  const pair = [await openInstance(database, { clock: () => now }), await openInstance(database, { clock: () => now })];
  const announced = new Set<string>();
  pair[0]!.directory.onChange((change) => {
    for (const n of [0, 1, 2, 3]) if (change.affects(idOf(n))) announced.add(`u${n}`);
  });

  let before = {};
  let grantsSeen = 0;
  for (const [at, [action, a, b, lasts]] of steps.entries()) {
    const { change, store } = pair[at % 2]!;
    const expiresAt = lasts === null ? null : new Date(now + lasts);
    const [userId, roleId, inheritsId] = [idOf(a), idOf(b), idOf(a)];
    const onUser = (write) => change("user", userId, write);
    const onRole = (write) => change("role", roleId, write);
    const ensure = (table, row) => store.db.insert(table).values(row).onConflictDoNothing();
    await onUser(() => ensure(users, { id: userId, username: `u${a}`, usernameKey: `u${a}` }));
    await onRole(() => ensure(roles, { id: roleId, name: `r${at}` }));

    if (action < 4) await onUser(() => ensure(userRoles, { userId, roleId, expiresAt }));
    else if (action < 6)
      await onUser(() => ensure(assignments, { userId, category: "note", recordId: `${b}`, expiresAt }));
    else if (action < 9) await pair[0]!.setPermissions(roleId, [permissions[a]!]);
    else if (action < 11) {
      await change("role", inheritsId, () => ensure(roles, { id: inheritsId, name: `inherited${at}` }));
      await onRole(() => ensure(roleInherits, { roleId, inheritsId }));
    } else if (action < 13) now++;
    else if (action === 13)
      await onUser((db) =>
        db
          .update(users)
          .set({ disabled: b < 2 })
          .where(eq(users.id, userId)),
      );
    else if (action === 14) await onUser((db) => db.delete(users).where(eq(users.id, userId)));
    else await onRole((db) => db.delete(roles).where(eq(roles.id, roleId)));

    await Promise.all(pair.map(({ directory }) => directory.catchUp()));
    const state = await expected(pair[0]!, now);
    expect(pair.map(actual), `step ${at}`).toEqual([state, state]);
    for (const name of Object.keys({ ...before, ...state })) {
      if (!Bun.deepEquals(before[name], state[name])) expect(announced, `step ${at}`).toContain(name);
    }
    grantsSeen += Object.values(state).filter(({ grants }) => grants.length > 0).length;
    before = state;
    announced.clear();
  }
  expect(grantsSeen).toBeGreaterThan(50);
  await Promise.all(pair.map(({ close }) => close()));
  await database.dispose();
});

test("the queue of expiries gives what is left in order of time", async () => {
  const entries = fc.array(fc.tuple(fc.nat(50), fc.boolean()), { maxLength: 60, size: "max" });
  const property = fc.property(entries, (given) => {
    const queue = new DueQueue();
    const items = given.map(([dueAt, removed]) => ({ dueAt, removed, slot: -1 }));
    for (const item of items) queue.add(item);
    for (const item of items) if (item.removed) queue.remove(item);
    const drained: number[] = [];
    for (let first = queue.first; first; first = queue.first) {
      drained.push(first.dueAt);
      queue.remove(first);
    }
    expect(drained).toEqual(items.flatMap(({ dueAt, removed }) => (removed ? [] : dueAt)).sort((a, b) => a - b));
  });
  await fc.assert(property, { seed: 7, numRuns: 300 });
});
