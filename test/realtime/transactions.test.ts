import { describe, expect, test } from "bun:test";
import { sql } from "drizzle-orm";
import { authenticated, can, definePolicy, Problem, send, subscribe } from "../../src";
import { catalog, refusalOf, useGate } from "./fixture";

describe.each(["postgres", "embedded"] as const)("on %s", (database) => {
  const world = useGate({
    database,
    policy: definePolicy(catalog, {
      app: [
        subscribe("/topic/saved", authenticated),
        send("/app/notes", can("note:create")),
        send("/app/memos", can("memo:create")),
      ],
    }),
    async routes(_app, gate) {
      await gate.db.execute(sql`create table saved (id serial, body text)`);
      gate.channel("/topic/saved");
      for (const path of ["/app/notes", "/app/memos"])
        gate.onMessage(path, async ({ body }) => {
          if (body === "bad") throw new Problem(422, "bad", "That will not do.");
          await gate.db.execute(sql`insert into saved (body) values (${body})`);
          await gate.publish("/topic/saved", body);
        });
    },
  });

  async function takeSaved() {
    const rows = await world.gate.db.execute<any>(sql`delete from saved returning id, body`);
    return rows.toSorted((a, b) => a.id - b.id).map(({ body }) => body);
  }

  async function writer() {
    const user = await world.userWith(["note:create", "memo:create"]);
    const client = await world.stomp(user.token);
    const inbox = await client.subscribe("/topic/saved");
    const transaction = client.client.begin();
    const sendInside = (path: string, body: string) => client.send(path, body, { transaction: transaction.id });
    return { ...user, client, inbox, transaction, sendInside };
  }

  test("frames wait for COMMIT, and are then handled in order", async () => {
    const { client, inbox, transaction, sendInside } = await writer();
    await sendInside("/app/notes", "one");
    await sendInside("/app/memos", "two");
    await client.send("/app/notes", "outside");
    transaction.commit();
    await client.sync();
    expect(await takeSaved()).toEqual(["outside", "one", "two"]);
    expect(inbox.bodies).toEqual(["outside", "one", "two"]);
  });

  test("ABORT and DISCONNECT discard them, and free the id", async () => {
    const { client, transaction, sendInside } = await writer();
    await sendInside("/app/notes", "aborted");
    transaction.abort();
    client.client.begin(transaction.id);
    await sendInside("/app/notes", "left open");
    await client.close();
    expect(await takeSaved()).toEqual([]);
  });

  test("a frame is decided when it is sent", async () => {
    const { role, sendInside } = await writer();
    await world.setPermissions(role, []);
    expect(await refusalOf(sendInside("/app/notes", "denied"))).toBe("forbidden");
  });

  test("and again at COMMIT, where one denial stops them all", async () => {
    const { role, client, transaction, sendInside } = await writer();
    await sendInside("/app/notes", "still allowed");
    await sendInside("/app/memos", "no longer");
    await world.setPermissions(role, ["note:create"]);
    transaction.commit();
    expect([(await client.closed).code, await takeSaved()]).toEqual(["forbidden", []]);
  });

  test("a handler's error rolls back the writes and the messages of the others", async () => {
    const { client, inbox, transaction, sendInside } = await writer();
    const errors = await client.subscribe("/user/queue/errors");
    for (const body of ["one", "bad", "three"]) await sendInside("/app/notes", body);
    transaction.commit();
    expect((await errors.nextJson()).code).toBe("bad");
    await client.sync();
    expect([await takeSaved(), inbox.bodies]).toEqual([[], []]);
  });

  test("a message goes out after its database transaction commits, as it was when published", async () => {
    const { client, inbox } = await writer();
    await world.gate.transaction(async () => {
      const body = { state: "published" };
      await world.gate.publish("/topic/saved", body);
      body.state = "changed later";
      await client.sync();
      expect(inbox.bodies).toEqual([]);
    });
    expect(await inbox.nextJson()).toEqual({ state: "published" });
  });
});
