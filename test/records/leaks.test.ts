import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { Elysia, t } from "elysia";
import { analyze, assertNoLeaks, authenticated, defineEntity, definePolicy, defineResource, http } from "../../src";
import { startGate } from "../support/gate";
import { typeCheck } from "../support/type-check";
import { catalog, reportDetail, siteDetail } from "./estate";

const owners = pgTable("owners", { id: integer().primaryKey(), nickname: text(), secretHash: text() });
const kennels = pgTable("kennels", { id: integer().primaryKey(), masterId: integer().references(() => owners.id) });
const dogs = pgTable("dogs", {
  id: integer().primaryKey(),
  masterId: integer().references(() => owners.id),
  kennelId: integer().references(() => kennels.id),
});

/** New entities each time, since a leak in one view is reported wherever its entity is sent. */
function entities(): Record<"owner" | "kennel" | "dog", any> {
  return {
    owner: defineEntity(owners, { relations: { dogs: { many: dogs.masterId } } }),
    kennel: defineEntity(kennels, { relations: { owner: { one: kennels.masterId } } }),
    dog: defineEntity(dogs, {
      relations: { kennel: { one: dogs.kennelId }, keeper: { oneOf: { owner: dogs.masterId, kennel: dogs.kennelId } } },
    }),
  };
}

const policy = definePolicy(catalog, { app: [http("GET", "/pets", authenticated)] });
const answering = (response: any) => new Elysia().get("/pets", () => ({}) as any, { response });
async function leaksOf(app: any) {
  const { findings } = await analyze(policy, app);
  return findings
    .filter(({ kind }) => kind === "entity-leak")
    .map(({ severity, message }) => `${severity}: ${message}`);
}

test("a raw entity in a view does not compile, and the derived types are exact", async () => {
  expect(await typeCheck(join(import.meta.dir, "types"))).toBe("");
});

describe("a raw entity in a view is found, with the view and the field", () => {
  const cases: Record<string, [(all: ReturnType<typeof entities>) => any, string, string]> = {
    "as a relation": [({ kennel, owner }) => kennel.view("v", { owner }), "kennels.v", "owner"],
    "as its table": [({ kennel }) => kennel.view("v", { owner: owners }), "kennels.v", "owner"],
    "as a list": [({ owner, dog }) => owner.view("v", { dogs: dog }), "owners.v", "dogs"],
    "in an array": [({ owner, dog }) => owner.view("v", { dogs: [dog] }), "owners.v", "dogs"],
    "in a union": [
      ({ dog, owner, kennel }) => dog.view("v", { keeper: { owner, kennel: kennel.view("id", { id: true }) } }),
      "dogs.v",
      "keeper",
    ],
    "two views down": [
      ({ dog, owner, kennel }) => owner.view("a", { dogs: dog.view("b", { kennel: kennel.view("c", { owner }) }) }),
      "kennels.c",
      "owner",
    ],
  };
  test.each(Object.keys(cases))("%s", async (name) => {
    const [build, view, field] = cases[name]!;
    const app = answering(t.Object({ items: t.Array(build(entities()).schema) }));
    const message = `The view ${view} holds a raw entity in its field "${field}". Give it a view instead.`;
    expect(await leaksOf(app)).toEqual([`error: ${message}`]);
    await expect(assertNoLeaks(app)).rejects.toThrow(message);
  });
});

describe("a response schema that is a raw table's is found", () => {
  const copy = t.Object({ id: t.Number(), nickname: t.String(), secretHash: t.String() });
  const apps = {
    plain: () => answering(copy),
    "by status": () => answering({ 200: t.String(), 409: copy }),
    nested: () => answering(t.Object({ items: t.Array(t.Union([t.Null(), copy])) })),
    "as a named model": () =>
      new Elysia().model({ owner: copy }).get("/pets", () => ({}) as any, { response: "owner" }),
    "from a guard": () => new Elysia().guard({ response: copy }).get("/pets", () => ({}) as any),
  };
  test.each(Object.keys(apps))("%s", async (name) => {
    entities();
    expect(await leaksOf(apps[name as keyof typeof apps]())).toEqual([
      "error: GET /pets answers with the raw table owners. Use a view's schema instead.",
    ]);
  });
});

test("views are no leak, even one of every column, nor is an object of one's own", async () => {
  const whole = entities().owner.view("whole", { id: true, nickname: true, secretHash: true });
  const own = t.Object({ id: t.Number(), nickname: t.String() });
  for (const schema of [siteDetail.schema, reportDetail.schema, whole.schema, t.Nullable(t.Array(whole.schema)), own]) {
    expect(await leaksOf(answering(schema))).toEqual([]);
    await assertNoLeaks(answering(schema));
  }
});

test("a resource with a leak does not start", async () => {
  const { kennel, owner } = entities();
  const views = { list: kennel.view("list", { id: true }), detail: kennel.view("detail", { id: true, owner }) };
  const resource = defineResource(kennel, { path: "/kennels", category: "site", views });
  const starting = startGate({
    policy: definePolicy(catalog, { kennels: resource.rules }),
    routes: (app, gate) => app.use(gate.resource(resource).routes),
  });
  await expect(starting).rejects.toThrow(/will not start.*kennels\.detail holds a raw entity in its field "owner"/s);
});

test("a leak that the start never saw is refused when it is used", async () => {
  const { kennel, owner } = entities();
  const { gate, close } = await startGate({ policy: definePolicy(catalog, {}) });
  try {
    const projecting = gate.records.project(gate.principal("admin")!, kennel.view("late", { owner }), { owner: {} });
    await expect(projecting).rejects.toThrow("kennels.late holds a raw entity");
  } finally {
    await close();
  }
});
