import { expect, spyOn, test } from "bun:test";
import { bigint, integer, pgTable, text, timestamp } from "drizzle-orm/pg-core";
import { allOf, assigned, authenticated, can, custom, defineEntity, definePolicy, subscribe } from "../../src";
import { catalog, Turnstile, useGate } from "./fixture";

const slow = new Turnstile<boolean>();
const asked: any[] = [];
const isHidden = ({ hiddenUntil }: any) => hiddenUntil > new Date();
const shifts = defineEntity(
  pgTable("event_shifts", {
    id: integer().primaryKey(),
    seconds: bigint({ mode: "bigint" }),
    rate: integer(),
    remark: text(),
    review: text(),
    pinHash: text(),
    bonus: integer(),
    hiddenUntil: timestamp(),
  }),
  {
    fields: {
      rate: { read: can("memo:read") },
      remark: { read: assigned("note", "id") },
      bonus: { read: custom("no longer hidden", (question) => asked.push(question) > 0 && !isHidden(question.record)) },
      review: {
        read: allOf(
          can("memo:read"),
          custom("waits", () => slow.pass()),
        ),
      },
    },
  },
);
const list = shifts.view("list", { id: true, seconds: true, rate: true, remark: true });
const reviewed = shifts.view("reviewed", { id: true, review: true });
const paid = shifts.view("paid", { id: true, bonus: true });
const unlisted = shifts.view("unlisted", { id: true });
const shift = { id: 7, seconds: 3600n, rate: 450, remark: "late", review: "good", pinHash: "secret" };
const plain = { id: 7, seconds: "3600" };

const world = useGate({
  policy: definePolicy(catalog, { app: [subscribe("/topic/shifts", authenticated)] }, { checkTimeoutMs: 50_000 }),
  routes: (_app, gate) => gate.channel("/topic/shifts", { views: [list, reviewed, paid] }),
});

async function reader(permissions: string[]) {
  const user = await world.userWith(permissions);
  const client = await world.stomp(user.token);
  return { ...user, client, inbox: await client.subscribe("/topic/shifts") };
}

test("each subscriber gets the fields that they may read now, and nobody a column outside the view", async () => {
  const [payroll, assignee, visitor] = [await reader(["memo:read"]), await reader([]), await reader([])];
  await world.gate.assignments.assign(assignee.username, "note", 7);
  await world.gate.publish("/topic/shifts", shift, { view: list });
  expect(await payroll.inbox.nextJson()).toEqual({ ...plain, rate: 450 });
  expect(await assignee.inbox.nextJson()).toEqual({ ...plain, remark: "late" });
  expect(await visitor.inbox.nextJson()).toEqual(plain);
  await world.setPermissions(payroll.role, []);
  await world.gate.publish("/topic/shifts", shift, { view: list });
  expect(await payroll.inbox.nextJson()).toEqual(plain);
});

test("a record is projected and encoded once for each field set, not for each socket", async () => {
  const readers = [];
  for (const permissions of [[], [], [], ["memo:read"], ["memo:read"]]) readers.push(await reader(permissions));
  const encoded = spyOn(JSON, "stringify");
  const publishing = world.gate.publish("/topic/shifts", shift, { view: list });
  const projections = encoded.mock.calls.filter(([value]) => value?.seconds === "3600");
  encoded.mockRestore();
  await publishing;
  expect(projections).toHaveLength(2);
  const rates = await Promise.all(readers.map(async ({ inbox }) => (await inbox.nextJson()).rate));
  expect(rates).toEqual([undefined, undefined, undefined, 450, 450]);
});

test("a field's check gets the record with its types, as over HTTP, and nothing of the socket", async () => {
  const { inbox } = await reader([]);
  const extra = { bytes: Buffer.of(0, 255), ratio: Number.POSITIVE_INFINITY, tags: ["d1", "", null] };
  const records = ["2999", "2001"].map((year) => ({ ...shift, extra, bonus: 5, hiddenUntil: new Date(year) }));
  for (const record of records) await world.gate.publish("/topic/shifts", record, { view: paid });
  expect([await inbox.nextJson(), await inbox.nextJson()]).toEqual([{ id: 7 }, { id: 7, bonus: 5 }]);
  expect(asked.map(({ record }) => record)).toEqual(records);
  for (const name of ["socket", "credential", "hub"]) expect(asked[0]).not.toHaveProperty(name);
});

test("an async field check keeps the order of messages, and holds up no other subscriber", async () => {
  const [waiting, visitor] = [await reader(["memo:read"]), await reader([])];
  await world.gate.publish("/topic/shifts", shift, { view: reviewed });
  await world.gate.publish("/topic/shifts", "next");
  expect([await visitor.inbox.nextJson(), (await visitor.inbox.next()).body]).toEqual([{ id: 7 }, "next"]);
  (await slow.arrival())(true);
  expect([await waiting.inbox.nextJson(), (await waiting.inbox.next()).body]).toEqual([
    { id: 7, review: "good" },
    "next",
  ]);
});

test("a field that is revoked during its check is left out", async () => {
  const { role, inbox } = await reader(["memo:read"]);
  await world.gate.publish("/topic/shifts", shift, { view: reviewed });
  const answer = await slow.arrival();
  await world.setPermissions(role, []);
  answer(true);
  expect(await inbox.nextJson()).toEqual({ id: 7 });
});

test("a view that the channel does not list is refused, as is a body that is no record", async () => {
  await expect(world.gate.publish("/topic/shifts", shift, { view: unlisted })).rejects.toThrow(
    "does not list the view",
  );
  await expect(world.gate.publish("/topic/shifts", [shift], { view: list })).rejects.toThrow("one record");
});
