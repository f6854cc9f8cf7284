import { expect, test } from "bun:test";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { anyOf, authenticated, can, custom, defineEntity, definePolicy, http, subscribe } from "../../src";
import { catalog, useGate } from "./fixture";

let readMemos: () => Promise<boolean>;
const mayReadMemos = custom("may read memos", () => readMemos().catch(() => false));
const table = pgTable("costs", { id: integer().primaryKey(), cost: integer() });
const view = defineEntity(table, { fields: { cost: { read: mayReadMemos } } }).view("list", { id: true, cost: true });

const world = useGate({
  policy: definePolicy(catalog, {
    app: [
      http("GET", "/feed", anyOf(can("memo:read"), mayReadMemos)),
      subscribe("/topic/memos", mayReadMemos),
      subscribe("/topic/costs", authenticated),
    ],
  }),
  routes(app, gate) {
    readMemos = gate.guarded(() => true, { access: can("memo:read") });
    gate.channel("/topic/memos");
    gate.channel("/topic/costs", { views: [view] });
    return app.ws("/feed", { message: (socket) => void socket.send("pong") });
  },
});

const asReader = (work: () => unknown) => world.gate.runAs({ name: "reader", permissions: ["memo:read"] }, work);

test("a field's check runs as the subscriber, not as whoever published", async () => {
  const inboxes = [];
  for (const permissions of [[], ["memo:read"]])
    inboxes.push(await (await world.stomp((await world.userWith(permissions)).token)).subscribe("/topic/costs"));
  await asReader(() => world.gate.publish("/topic/costs", { id: 1, cost: 90 }, { view }));
  expect(await Promise.all(inboxes.map((inbox) => inbox.nextJson()))).toEqual([{ id: 1 }, { id: 1, cost: 90 }]);
});

test("a socket's rule is not decided again as whoever revoked", async () => {
  const { role, token } = await world.userWith(["memo:read"]);
  const client = await world.stomp(token);
  const errors = await client.subscribe("/user/queue/errors");
  await client.subscribe("/topic/memos");
  const plain = await world.raw({ headers: { authorization: `Bearer ${token}` } }, "/feed");
  plain.send("ping");
  await plain.until(() => plain.received.includes("pong"));
  await asReader(() => world.setPermissions(role, []));
  expect([(await errors.nextJson()).destination, (await plain.closed).code]).toEqual(["/topic/memos", 1008]);
});
