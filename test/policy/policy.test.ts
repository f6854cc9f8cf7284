import { expect, test } from "bun:test";
import {
  assigned,
  authenticated,
  can,
  crud,
  crudScopes,
  defineCatalog,
  definePolicy,
  denyAll,
  describeAccess,
  destination,
  frames,
  http,
  permitAll,
  send,
  subscribe,
} from "../../src";

const catalog = defineCatalog({ note: { scopes: crudScopes } });
const policy = definePolicy(catalog, {
  site: [http(["get", "POST"], "/open", permitAll), http("*", "/any/**", authenticated)],
  notes: [http("GET", "/notes/secret", denyAll), crud("/notes", "note")],
  live: [
    subscribe("/topic/a", can("note:list")),
    send("/app/a", can("note:create")),
    destination("/both", authenticated),
    frames("SEND", denyAll),
  ],
});
const ruleFor = (line: string) => policy.ruleFor({ method: line.split(" ")[0]!, path: line.split(" ")[1]! });

test.each([
  ["GET /open", "site#0"],
  ["HEAD /open/", "site#0"],
  ["PUT /open", undefined],
  ["GET /Open", undefined],
  ["PURGE /any", "site#1"],
  ["SUBSCRIBE /any", undefined],
  ["GET /notes/secret", "notes#0"],
  ["GET /notes/7", "notes#3"],
  ["SUBSCRIBE /topic/a", "live#0"],
  ["GET /topic/a", undefined],
  ["SEND /topic/a", "live#3"],
  ["SUBSCRIBE /app/a", undefined],
  ["SEND /both", "live#2"],
  ["SUBSCRIBE /both", "live#2"],
])("%s is decided by %s", (line, id) => {
  expect(ruleFor(line)?.id).toBe(id as any);
});

test.each([
  ["GET /notes", "note:list"],
  ["POST /notes/list", "note:list"],
  ["POST /notes/list/by/date", "note:list"],
  ["GET /notes/7", "note:detail"],
  ["POST /notes", "note:create"],
  ["PUT /notes/7", "note:update"],
  ["PATCH /notes/7", "note:update"],
  ["DELETE /notes/7", "note:delete"],
])("crud guards %s with %s", (line, permission) => {
  expect(describeAccess(ruleFor(line)!.access)).toBe(permission);
});

test("a rule remembers the line that made it, also through crud", async () => {
  const lines = (await Bun.file(import.meta.path).text()).split("\n");
  const { file, line } = ruleFor("GET /notes/7")!.source;
  expect(file).toBe(import.meta.path);
  expect(lines[line - 1]).toContain('crud("/notes"');
});

test.each([
  [
    "an unknown permission",
    { a: [http("GET", "/", can("NOTE_LIST"))] },
    {},
    /a#0 \(.*policy.test.ts:\d+\).*Write "note:list"/,
  ],
  ["an assignment without its capture", { a: [http("GET", "/{key}", assigned("note", "id"))] }, {}, /does not capture/],
  ["an assignment to no category", { a: [http("GET", "/{id}", assigned("nte"))] }, {}, /not a category/],
  ["a rule without access", { a: [(http as any)("GET", "/")] }, {}, /no access expression/],
  ["a numeric module name", { 2: [] }, {}, /reorders/],
  ["report-only for Portcullis's own module", { a: [] }, { reportOnly: ["portcullis/api"] }, /not one of your modules/],
])("%s is refused where it is defined", (_, modules, options, message) => {
  expect(() => definePolicy(catalog, modules as any, options)).toThrow(message);
});

test("an acknowledgement needs a known warning and a reason", () => {
  expect(() => http("GET", "/", permitAll, { acknowledge: { overlap: " " } })).toThrow(/give a reason/);
  expect(() => http("GET", "/", permitAll, { acknowledge: { uncovered: "x" } as any })).toThrow(/cannot acknowledge/);
});
