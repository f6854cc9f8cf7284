import { afterAll, beforeAll, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { Elysia, t } from "elysia";
import {
  allOf,
  anyOf,
  assigned,
  can,
  crudScopes,
  defineCatalog,
  definePolicy,
  http,
  permitAll,
  send,
  subscribe,
} from "elysia-portcullis";
import { type TestGate, testGate } from "elysia-portcullis/testing";
import { freshDatabase } from "../support/databases";
import { scratchFolder } from "../support/scratch";

const catalog = defineCatalog({ note: { scopes: { ...crudScopes, "read-assigned": { parent: "read" } } } });
const policy = definePolicy(catalog, {
  site: [http("GET", "/health", permitAll)],
  notes: [
    http("GET", "/notes/{id}", anyOf(can("note:detail"), allOf(can("note:read-assigned"), assigned("note")))),
    subscribe("/topic/notes", can("note:list")),
    send("/app/notes", can("note:create")),
  ],
});

function notes(gate: any) {
  gate.channel("/topic/notes");
  gate.onMessage("/app/notes", { body: t.Object({ text: t.String() }) }, ({ body }: any) =>
    gate.publish("/topic/notes", body),
  );
  return new Elysia().use(gate.plugin).get("/notes/:id", ({ params }) => params.id);
}

let site: TestGate<any>;
let unusedFolder: string;
beforeAll(async () => {
  unusedFolder = `${await scratchFolder("testing")}/data`;
  process.env.PORTCULLIS_DATA_DIR = unusedFolder;
  site = await testGate({
    policy,
    starterRoles: [{ name: "guest", permissions: ["note:read-assigned"] }],
    app: (gate) => notes(gate).get("/health", "ok"),
  }).finally(() => delete process.env.PORTCULLIS_DATA_DIR);
});
afterAll(() => site.close());

test("nothing is on disk", () => {
  expect(existsSync(unusedFolder)).toBe(false);
});

test("requests are made as a holder of grants, roles and assignments", async () => {
  const callers = [
    await site.as({ grants: ["note:read"] }),
    await site.as({ roles: ["guest"], assignments: [{ category: "note", id: 7 }] }),
    await site.as({ roles: ["guest"] }),
    site.anonymous,
  ];
  const answers = await Promise.all(callers.map((caller) => caller.request("GET", "/notes/7")));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 403, 401]);
});

test("sockets subscribe and send, and are refused with a code", async () => {
  const reader = await (await site.as({ grants: ["note:list"] })).connect();
  const writer = await (await site.as({ grants: ["note:create"] })).connect();
  const inbox = await reader.subscribe("/topic/notes");
  await writer.send("/app/notes", { text: "hello" });
  expect(await inbox.next()).toEqual({ text: "hello" });
  await expect(writer.subscribe("/topic/notes")).rejects.toMatchObject({ code: "forbidden" });
  await expect(site.anonymous.connect()).rejects.toMatchObject({ code: "unauthenticated" });
  reader.close();
  await expect(inbox.next()).rejects.toMatchObject({ code: "closed" });
});

test("the matrix has the application's endpoints and roles", async () => {
  expect(await site.matrix()).toEqual({
    "GET /health": { "(anonymous)": "always", guest: "always" },
    "GET /notes/:id": { "(anonymous)": "never", guest: "assigned" },
    "SEND /app/notes": { "(anonymous)": "never", guest: "never" },
    "SUBSCRIBE /topic/notes": { "(anonymous)": "never", guest: "never" },
  });
});

test("one module is tested alone, with no help from the others", async () => {
  const { databaseUrl, dispose } = await freshDatabase("postgres");
  {
    await using alone = await testGate({ policy, databaseUrl, module: "notes", app: notes });
    expect((await alone.anonymous.request("GET", "/notes/1")).status).toBe(401);
  }
  const withHealth = (gate: any) => notes(gate).get("/health", "ok");
  await expect(testGate({ policy, databaseUrl, module: "notes", app: withHealth })).rejects.toThrow(
    "GET /health has no rule",
  );
  await dispose();
});
