import { describe, expect, test } from "bun:test";
import { eq, sql } from "drizzle-orm";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { allOf, assigned, can, custom, definePolicy, send, subscribe } from "../../src";
import { catalog, refusalOf, Turnstile, useGate } from "./fixture";

const notes = pgTable("notes", { id: integer().primaryKey() });
const memos = pgTable("memos", { id: integer().primaryKey(), note: integer().references(() => notes.id) });

const asked: string[] = [];
const banned = new Set<string>();
const handled: string[] = [];
const slow = new Turnstile<boolean>();
const waits = custom("waits", () => slow.pass());
const notBanned = custom("not banned", ({ principal, params }) => {
  asked.push(`${principal.username} ${params.name}`);
  if (banned.has("everyone, by an error")) throw new Error("The list cannot be read.");
  return !banned.has(principal.username);
});

let skew = 0;
const clock = () => Date.now() + skew;

const options = {
  clock,
  policy: definePolicy(
    catalog,
    {
      app: [
        subscribe("/topic/notes", can("note:list")),
        subscribe("/topic/memos", can("memo:list")),
        subscribe("/topic/notes/{id}", assigned("note")),
        subscribe("/topic/memos/{id}", assigned("memo")),
        subscribe("/topic/rooms/{name}", notBanned),
        subscribe("/topic/slow", allOf(can("note:list"), waits)),
        send("/app/slow", allOf(can("note:list"), waits)),
      ],
    },
    { checkTimeoutMs: 50_000 },
  ),
  async routes(_app, gate) {
    await gate.db.execute(sql`create table notes (id integer primary key)`);
    await gate.db.execute(sql`create table memos (id integer primary key, note integer references notes)`);
    await gate.db.insert(notes).values([{ id: 1 }, { id: 2 }]);
    await gate.db.insert(memos).values([1, 2].map((id) => ({ id, note: 1 })));
    gate.assignable("note", notes);
    gate.assignable("memo", memos, { through: { note: memos.note } });
    for (const channel of ["notes", "memos", "notes/{id}", "memos/{id}", "rooms/{name}", "slow"])
      gate.channel(`/topic/${channel}`);
    gate.onMessage("/app/slow", ({ body }) => handled.push(body));
  },
};

async function listener(world: ReturnType<typeof useGate>, permissions: string[]) {
  const user = await world.userWith(permissions);
  const client = await world.stomp(user.token);
  return { ...user, client, errors: await client.subscribe("/user/queue/errors") };
}

describe.each(["postgres", "embedded"] as const)("on %s", (database) => {
  const world = useGate({ ...options, database });

  test("losing a grant ends the subscriptions that needed it, with a notice, and leaves the others", async () => {
    const { role, client, errors } = await listener(world, ["note:list", "memo:list"]);
    const [lost, kept] = [await client.subscribe("/topic/notes"), await client.subscribe("/topic/memos")];
    await world.gate.publish("/topic/notes", "before");
    await world.setPermissions(role, ["memo:list"]);
    for (const topic of ["/topic/notes", "/topic/memos"]) await world.gate.publish(topic, "after");
    await world.setPermissions(role, ["note:list", "memo:list"]);
    await world.gate.publish("/topic/notes", "granted again");
    await client.sync();
    expect([lost.bodies, kept.bodies]).toEqual([["before"], ["after"]]);
    expect(await client.unsubscribe(lost.id)).toHaveProperty("receipt-id");
    expect(errors.bodies.map((body) => JSON.parse(body))).toMatchObject([
      { code: "subscription-revoked", status: 403, destination: "/topic/notes", subscription: lost.id },
    ]);
  });

  test("a message is not delivered on a grant that its own transaction took away", async () => {
    const { username, client } = await listener(world, ["note:list"]);
    const inbox = await client.subscribe("/topic/notes");
    await world.gate.transaction(async () => {
      await world.gate.publish("/topic/notes", "secret");
      await world.gate.users.setRoles(username, []);
    });
    await client.sync();
    expect(inbox.bodies).toEqual([]);
  });

  test("unassigning ends that record's subscriptions, those through its children too", async () => {
    const { username, client, errors } = await listener(world, []);
    for (const id of [1, 2]) await world.gate.assignments.assign(username, "note", id);
    const topics = ["/topic/notes/1", "/topic/memos/1", "/topic/notes/2"];
    const inboxes = await Promise.all(topics.map((topic) => client.subscribe(topic)));
    await world.gate.assignments.unassign(username, "note", 1);
    for (const topic of topics) await world.gate.publish(topic, "after");
    expect([(await errors.nextJson()).destination, (await errors.nextJson()).destination]).toEqual(topics.slice(0, 2));
    await inboxes[2]!.next();
    await client.sync();
    expect(inboxes.map(({ bodies }) => bodies)).toEqual([[], [], ["after"]]);
  });

  test("deleting a record ends the subscriptions that reached it through its parent", async () => {
    const { username, client, errors } = await listener(world, []);
    await world.gate.assignments.assign(username, "note", 1);
    await client.subscribe("/topic/memos/2");
    await world.gate.records.delete(memos, eq(memos.id, 2));
    expect((await errors.nextJson()).destination).toBe("/topic/memos/2");
  });
});

describe("with open sockets", () => {
  const world = useGate(options);

  test("deleting an inherited role reaches the users of its heirs", async () => {
    const { role, client, errors } = await listener(world, []);
    await world.gate.roles.create({ name: "base", permissions: ["note:list"] });
    await world.gate.roles.update(role, { inherits: ["base"] });
    await client.subscribe("/topic/notes");
    await world.gate.roles.delete("base");
    expect((await errors.nextJson()).code).toBe("subscription-revoked");
  });

  test.each([
    [
      "disabling",
      ({ username }) => world.parts.admin.services.users.setDisabled(world.gate.principal("admin"), username, true),
    ],
    ["deleting", ({ username }) => world.gate.users.delete(username)],
    ["logging out", ({ token }) => world.request("POST", "/auth/logout", { token })],
  ])("%s closes the user's socket", async (_, revoke) => {
    const user = await listener(world, ["note:list"]);
    const inbox = await user.client.subscribe("/topic/notes");
    await revoke(user);
    await world.gate.publish("/topic/notes", "after");
    expect([await user.client.closed, inbox.bodies]).toEqual([{ code: "signed-out", closeCode: 1008 }, []]);
  });

  test("logging out leaves the sockets of the user's other sign-ins", async () => {
    const { username, token, client } = await listener(world, []);
    const other = await world.stomp(await world.tokenFor(username));
    await world.request("POST", "/auth/logout", { token });
    await client.closed;
    expect(await other.sync()).toHaveProperty("receipt-id");
  });

  test("an expiry holds from the moment that the clock passes it, before any timer fires", async () => {
    const { username, role, client, errors } = await listener(world, ["note:list"]);
    await world.gate.users.setRoles(username, [{ role, expiresAt: new Date(clock() + 120_000) }]);
    const lasting = await listener(world, ["note:list"]);
    const inboxes = [await client.subscribe("/topic/notes"), await lasting.client.subscribe("/topic/notes")];
    skew += 121_000;
    await world.gate.publish("/topic/notes", "after the role");
    expect((await errors.nextJson()).code).toBe("subscription-revoked");
    skew += 15 * 60_000;
    await world.gate.publish("/topic/notes", "after the token");
    expect((await lasting.client.closed).code).toBe("token-expired");
    expect(inboxes.map(({ bodies }) => bodies)).toEqual([[], ["after the role"]]);
  });

  test("a role or an assignment that was given until a time ends on an idle socket, with no write", async () => {
    const { username, role, client, errors } = await listener(world, ["note:list"]);
    await world.gate.users.setRoles(username, [{ role, expiresAt: new Date(clock() + 120_000) }]);
    await world.gate.assignments.assign(username, "note", 1, { expiresAt: new Date(clock() + 240_000) });
    await world.gate.assignments.assign(username, "note", 2);
    for (const topic of ["notes", "notes/1", "memos/1"]) await client.subscribe(`/topic/${topic}`);
    const lasting = await client.subscribe("/topic/notes/2");
    const ended = async () => (await errors.nextJson()).destination;
    skew += 121_000;
    expect(await ended()).toBe("/topic/notes");
    skew += 120_000;
    expect([await ended(), await ended()]).toEqual(["/topic/notes/1", "/topic/memos/1"]);
    await world.gate.publish("/topic/notes/2", "still here");
    expect((await lasting.next()).body).toBe("still here");
  });

  describe("of an API key", () => {
    async function keyListener(name: string, expiresAt?: Date) {
      const { role } = await world.userWith(["note:list"]);
      const token = await world.tokenFor("admin");
      const made = await world.request("POST", "/admin/api/keys", { token, body: { name, roles: [role], expiresAt } });
      const { key } = await made.json();
      const client = await world.stomp(key);
      const [errors, inbox] = [await client.subscribe("/user/queue/errors"), await client.subscribe("/topic/notes")];
      await world.gate.publish("/topic/notes", "before");
      await inbox.next();
      const revoke = () => world.request("DELETE", `/admin/api/keys/${name}`, { token });
      return { role, key, client, errors, inbox, revoke };
    }

    test("subscriptions follow the key's roles", async () => {
      const { role, client, errors, inbox } = await keyListener("weakened");
      await world.setPermissions(role, []);
      await world.gate.publish("/topic/notes", "after");
      expect([(await errors.nextJson()).code, inbox.bodies]).toEqual(["subscription-revoked", ["before"]]);
      expect(await refusalOf(client.subscribe("/topic/notes"))).toBe("forbidden");
    });

    test("revoking the key closes them, and it connects no more", async () => {
      const { key, client, inbox, revoke } = await keyListener("revoked");
      await revoke();
      await world.gate.publish("/topic/notes", "after");
      expect([(await client.closed).code, inbox.bodies]).toEqual(["signed-out", ["before"]]);
      expect(await refusalOf(world.stomp(key))).toBe("unauthenticated");
    });

    test("so does its expiry, while they are idle", async () => {
      const { key, client } = await keyListener("expiring", new Date(clock() + 120_000));
      skew += 121_000;
      expect((await client.closed).code).toBe("token-expired");
      expect(await refusalOf(world.stomp(key))).toBe("unauthenticated");
    });
  });

  test("only the affected user's subscriptions are decided again, and none for a delivery", async () => {
    const [changed, other] = [await listener(world, []), await listener(world, [])];
    for (const { client } of [changed, other]) await client.subscribe("/topic/rooms/a");
    asked.length = 0;
    await world.setPermissions(changed.role, ["memo:list"]);
    await world.gate.publish("/topic/rooms/a", "hello");
    expect(asked).toEqual([`${changed.username} a`]);
  });

  test("the application can have custom checks decided again, by destination and by user", async () => {
    const [one, other] = [await listener(world, []), await listener(world, [])];
    for (const { client } of [one, other]) for (const room of "ab") await client.subscribe(`/topic/rooms/${room}`);
    asked.length = 0;
    banned.add(one.username);
    await world.gate.recheckSubscriptions({ destination: "/**/a" });
    expect(asked.splice(0)).toEqual([`${one.username} a`, `${other.username} a`]);
    await world.gate.recheckSubscriptions({ username: one.username });
    expect(asked.splice(0)).toEqual([`${one.username} b`]);
    banned.add("everyone, by an error");
    await world.gate.recheckSubscriptions();
    banned.clear();
    for (const { errors } of [one, other])
      for (const room of "ab") expect((await errors.nextJson()).destination).toBe(`/topic/rooms/${room}`);
  });

  test("an administrator can see a user's sockets, and how many subscriptions a change would end", async () => {
    const { username, client } = await listener(world, ["note:list", "memo:list"]);
    const topics = ["/topic/notes", "/topic/notes", "/topic/memos"];
    for (const topic of topics) await client.subscribe(topic);
    const { realtime } = world.parts;
    const { id } = world.gate.principal(username)!;
    const subscriptions = ["/user/queue/errors", ...topics];
    expect(realtime.socketsOf(id)).toMatchObject([{ via: "token", ip: "127.0.0.1", subscriptions }]);
    const weaker = world.gate.principal((await world.userWith(["memo:list"])).username);
    expect(await realtime.countEnding((each) => (each.id === id ? weaker : each))).toBe(2);
    expect(await realtime.countEnding((each) => (each.id === id ? undefined : each))).toBe(4);
    realtime.closeSocketsOf(id);
    expect([(await client.closed).code, realtime.socketsOf(id)]).toEqual(["signed-out", []]);
  });

  describe("and an async check", () => {
    async function slowListener() {
      const user = await listener(world, ["note:list"]);
      const subscribing = user.client.subscribe("/topic/slow");
      (await slow.arrival())(true);
      return { ...user, inbox: await subscribing };
    }

    test.each([
      [true, ["one", "two", "three"]],
      [false, []],
    ])("messages wait for the new decision: when it is %p, %j arrive", async (answer, bodies) => {
      const { role, client, inbox } = await slowListener();
      await world.setPermissions(role, ["note:read"]);
      for (const body of ["one", "two"]) await world.gate.publish("/topic/slow", body);
      await client.sync();
      expect(inbox.bodies).toEqual([]);
      (await slow.arrival())(answer);
      await world.gate.publish("/topic/slow", "three");
      await client.sync();
      expect(inbox.bodies).toEqual(bodies);
    });

    test("an answer that a later change has overtaken does not count", async () => {
      const { role, client, inbox, errors } = await slowListener();
      await world.setPermissions(role, ["note:read"]);
      const answer = await slow.arrival();
      await world.setPermissions(role, []);
      await world.gate.publish("/topic/slow", "secret");
      answer(true);
      expect((await errors.nextJson()).code).toBe("subscription-revoked");
      await client.sync();
      expect(inbox.bodies).toEqual([]);
    });

    test.each(["subscribe", "send"] as const)("a %s in flight during a change does not slip through", async (call) => {
      const { role, client } = await listener(world, ["note:list"]);
      const refusal = refusalOf(client[call](call === "send" ? "/app/slow" : "/topic/slow"));
      const answer = await slow.arrival();
      await world.setPermissions(role, []);
      answer(true);
      expect([await refusal, handled]).toEqual(["forbidden", []]);
    });

    test("nor does one in flight while the application asks for a new decision", async () => {
      const { client } = await listener(world, ["note:list"]);
      const refusal = refusalOf(client.subscribe("/topic/slow"));
      const answer = await slow.arrival();
      await world.gate.recheckSubscriptions({ destination: "/topic/slow" });
      answer(true);
      (await slow.arrival())(false);
      expect(await refusal).toBe("forbidden");
    });
  });
});
