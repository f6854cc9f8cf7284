import { describe, expect, test } from "bun:test";
import { Elysia } from "elysia";
import {
  allOf,
  analyze,
  anonymous,
  anyOf,
  authenticated,
  crud,
  crudScopes,
  custom,
  defineCatalog,
  definePolicy,
  denyAll,
  destination,
  frames,
  hasIp,
  http,
  not,
  permitAll,
  StartRefused,
  send,
  subscribe,
} from "../../src";
import { analyzeEndpoints } from "../../src/analysis/analyze-endpoints";
import { httpEndpoint, messageEndpoint } from "../../src/policy/endpoint";
import { transportOf } from "../../src/policy/policy";
import { githubRoutes, ruleForEach } from "./github-routes";

const catalog = defineCatalog({
  note: { scopes: { ...crudScopes, export: {} } },
  "journal-entry": { scopes: { read: {}, write: {} } },
});
const { can } = catalog;
const [list, detail] = [can("note:list"), can("note:detail")];

function reportOn(modules: any, ...endpoints: string[]) {
  return analyzeEndpoints(
    definePolicy(catalog, Array.isArray(modules) ? { m: modules } : modules),
    endpoints.map((text) => {
      const [method, path] = text.split(" ") as [string, string];
      return (transportOf(method) === "http" ? httpEndpoint : messageEndpoint)(method, path);
    }),
  );
}

const found = (kind: string, modules: any, ...endpoints: string[]) =>
  reportOn(modules, ...endpoints).findings.filter((finding) => finding.kind === kind);
const brief = (...args: Parameters<typeof found>) =>
  found(...args).map(({ severity, rules }) => [severity, ...rules].join(" "));

describe("gaps", () => {
  test.each([
    ["DELETE /notes/:id", 'http("DELETE", "/notes/{id}", can("note:delete"))'],
    ["GET /api/notes", 'http("GET", "/api/notes", can("note:list"))'],
    ["GET /notes/export", 'http("GET", "/notes/export", can("note:export"))'],
    ["PUT /journalEntries/:id", 'http("PUT", "/journalEntries/{id}", can("journal-entry:write"))'],
    ["GET /notes/:id?", 'http("GET", "/notes", can("note:list")), http("GET", "/notes/{id}", can("note:detail"))'],
    ["ALL /proxy/*", 'http("*", "/proxy/**", denyAll)'],
    ["GET /v:version/{odd}.json", 'http("GET", "/v*/*", denyAll)'],
    ["GET /users", 'http("GET", "/users", denyAll)'],
    ["SUBSCRIBE /topic/notes/{id}", 'subscribe("/topic/notes/{id}", can("note:detail"))'],
    ["SEND /app/notes", 'send("/app/notes", can("note:create"))'],
    ["CONNECT /", 'frames("CONNECT", denyAll)'],
  ])("%s without a rule gets one to paste, which covers it", (endpoint, source) => {
    expect(found("uncovered", [], endpoint)).toMatchObject([
      { severity: "error", message: `${endpoint} has no rule.`, fix: `add to a module:  ${source}` },
    ]);
    const scope = { http, subscribe, send, frames, can, denyAll };
    const pasted = new Function(...Object.keys(scope), `return [${source}]`)(...Object.values(scope));
    expect(reportOn(pasted, endpoint)).toMatchObject({ ok: true, endpoints: [{ status: "covered" }] });
  });

  test.each([
    ["GET /notes/:id?", [http("GET", "/notes/{id}", list)], "GET /notes"],
    ["GET /files/*", [http("GET", "/files/*/**", list)], "GET /files/"],
    ["GET /files/:name", [http("GET", "/files/*.css", list)], "GET /files/x"],
    ["GET /files/:name", [http("GET", "/files/*x*", list)], "GET /files/y"],
    ["ALL /rpc", [http(["GET", "POST"], "/rpc", list)], "PUT /rpc"],
    ["SEND /app/{room}", [send("/app/lobby", list), subscribe("/app/*", list)], "SEND /app/x"],
  ])("%s is partly covered, and the witness shows it", (endpoint, rules, request) => {
    const [method, path] = request.split(" ");
    expect(found("partial", rules, endpoint)).toMatchObject([{ severity: "error", witness: { method, path } }]);
  });

  test("a rule that copies a route's last star is told the difference", () => {
    const [finding] = found("partial", [http("GET", "/files/*", list)], "GET /files/*");
    expect(finding).toMatchObject({ witness: { path: "/files/x/x" }, fix: expect.stringContaining('"/files/**"') });
    expect(finding!.details!.at(-1)).toContain('"*" is one segment');
  });

  test("a rule of one transport covers nothing of the other", () => {
    expect(brief("uncovered", [http("*", "/**", list)], "SEND /a")).toEqual(["error"]);
    expect(brief("uncovered", [frames("*", list)], "GET /a")).toEqual(["error"]);
  });
});

describe("shadowed", () => {
  test.each<[string, any[], string[]]>([
    ["by a wider pattern", [http("GET", "/admin/**", list), http("GET", "/admin/users", detail)], ["error m#1 m#0"]],
    ["not when it comes first", [http("GET", "/admin/users", detail), http("GET", "/admin/**", list)], []],
    [
      "by patterns together",
      [http("GET", "/a", list), http("GET", "/b", list), http("GET", "/a/*/**", list), http("GET", "/a/**", detail)],
      ["error m#3 m#0 m#2"],
    ],
    [
      "by methods together",
      [http("GET", "/a", list), http("POST", "/*", list), http(["GET", "POST"], "/a", detail)],
      ["error m#2 m#0 m#1"],
    ],
    ["not while a method is left", [http(["GET", "POST"], "/a", list), http("*", "/a", detail)], []],
    ["as HEAD behind GET", [http("GET", "/a", list), http("HEAD", "/a", detail)], ["error m#1 m#0"]],
    ["by a glob", [http("GET", "/**/*.css", list), http("GET", "/a/*.min.css", detail)], ["error m#1 m#0"]],
    [
      "as a destination",
      [subscribe("/t/**", list), send("/t/*", list), destination("/t/a", detail)],
      ["error m#2 m#0 m#1"],
    ],
    [
      "harmlessly, by the same access in other words",
      [http("GET", "/**", anyOf(list, detail)), http("GET", "/a", anyOf(detail, list, can("note:read")))],
      ["warning m#1 m#0"],
    ],
    [
      "harmfully, when one of the rules that hide it differs",
      [http("GET", "/a", detail), http("POST", "/a", list), http(["GET", "POST"], "/a", detail)],
      ["error m#2 m#0 m#1"],
    ],
    [
      "harmfully, by another function under the same name",
      [http("GET", "/**", custom("c", Boolean)), http("GET", "/a", custom("c", Array.isArray))],
      ["error m#1 m#0"],
    ],
  ])("%s", (_, rules, expected) => {
    expect(brief("shadowed", rules)).toEqual(expected);
  });

  test("a rule behind its twin is not told to move", () => {
    const [finding] = found("shadowed", [http("GET", "/a/{id}", list), http("GET", "/a/*", detail)]);
    expect(finding!.fix).toContain("keep one, or join their access");
  });

  test("GitHub's routes, a rule for each in the file's order, have exactly 27", async () => {
    const app = new Elysia();
    for (const { method, path } of githubRoutes) app.route(method, path, () => "");
    const { ok, endpoints, findings } = await analyze(ruleForEach(githubRoutes), app);
    const pathOf = (id: string) => githubRoutes[Number(id.split("#")[1])]!.path;
    const errors = findings.filter(({ severity }) => severity === "error");
    expect([ok, endpoints.filter(({ status }) => status === "covered").length]).toEqual([false, 1014]);
    expect(errors.map(({ kind }) => kind)).toEqual(Array(27).fill("shadowed"));
    expect(errors.map(({ rules }) => rules.map(pathOf))).toContainEqual(["/gists/public", "/gists/:gist_id"]);
  });
});

describe("overlap", () => {
  const [wide, narrow] = [http("GET", "/*/report", list), http("GET", "/notes/*", detail)];

  test("names both rules, and a request that module order decides", () => {
    expect(found("overlap", { a: [wide], b: [narrow] }, "GET /notes/:id")).toMatchObject([
      { severity: "warning", rules: ["a#0", "b#0"], witness: { method: "GET", path: "/notes/report" } },
    ]);
    const messages = { a: [send("/*/a", list)], b: [destination("/app/*", detail)] };
    expect(brief("overlap", messages, "SEND /app/a")).toEqual(["warning a#0 b#0"]);
  });

  test.each<[string, object, string]>([
    ["in one module", { a: [wide, narrow] }, "GET /notes/:id"],
    ["with the same access", { a: [wide], b: [http("GET", "/notes/*", list)] }, "GET /notes/:id"],
    ["where no endpoint is", { a: [wide], b: [narrow] }, "GET /notes/other"],
    ["with a last denyAll", { a: [wide], b: [http("*", "/**", denyAll)] }, "GET /notes/:id"],
  ])("is not found %s", (_, modules, endpoint) => {
    expect(brief("overlap", modules, endpoint)).toEqual([]);
  });
});

test("accidental: a fixed segment that only a capture covers", () => {
  const endpoints = ["GET /notes/:id", "GET /notes/export"];
  expect(found("accidental", crud("/notes", "note"), ...endpoints)).toMatchObject([
    { severity: "warning", rules: ["m#2"], endpoint: { path: "/notes/export" } },
  ]);
  expect(brief("accidental", [subscribe("/topic/{id}", list)], "SUBSCRIBE /topic/all")).toEqual(["warning m#0"]);
  expect(brief("accidental", [http("GET", "/notes/export", list), crud("/notes", "note")], ...endpoints)).toEqual([]);
  expect(brief("accidental", [http("GET", "/notes/**", list)], ...endpoints)).toEqual([]);
});

test.each<[string, any, boolean]>([
  ["a permission without a sign-in", allOf(list, anonymous), true],
  ["a parent scope without its child", allOf(can("note:read"), not(list)), true],
  ["two separate networks", allOf(hasIp("10.0.0.0/8"), hasIp("192.168.0.0/16")), true],
  ["a child scope without its parent", allOf(list, not(can("note:read"))), false],
  ["a custom check that always denies", custom("never", () => false), false],
  ["denyAll", denyAll, false],
])("unsatisfiable: %s", (_, access, reported) => {
  expect(brief("unsatisfiable", [http("GET", "/a", access)], "GET /a")).toEqual(reported ? ["warning m#0"] : []);
});

test.each<[string, any, boolean]>([
  ["POST /a", permitAll, true],
  ["ALL /a", permitAll, true],
  ["SEND /a", permitAll, true],
  ["DELETE /a", not(list), true],
  ["PUT /a", hasIp("10.0.0.0/8"), true],
  ["GET /a", permitAll, false],
  ["SUBSCRIBE /a", permitAll, false],
  ["POST /a", authenticated, false],
  ["POST /a", custom("signature", Boolean), false],
])("public-write: %s, case %#", (endpoint, access, reported) => {
  const rules = [http("*", "/a", access), destination("/a", access)];
  expect(found("public-write", rules, endpoint)).toHaveLength(Number(reported));
});

test("catch-all: every path is open to anyone", () => {
  expect(brief("catch-all", [http("GET", "/**", permitAll), destination("/**", permitAll)])).toHaveLength(2);
  expect(brief("catch-all", [http("GET", "/assets/**", permitAll), http("*", "/**", authenticated)])).toEqual([]);
});

test("unused-rule spares a last denyAll, and a rule that has another finding", () => {
  const rules = [http("GET", "/old", list), http("GET", "/old", list), subscribe("/t", list), frames("*", denyAll)];
  expect(brief("unused-rule", rules, "GET /new")).toEqual(["warning m#0", "warning m#2"]);
});

test("unused-permission spares parents, what fields ask for, and Portcullis's own", () => {
  const policy = definePolicy(catalog, { m: crud("/notes", "note") });
  const { findings } = analyzeEndpoints(policy, [], { alsoAsked: [not(can("journal-entry:read"))] });
  expect(findings.filter(({ kind }) => kind === "unused-permission")).toMatchObject([
    { severity: "warning", permission: "note:export" },
    { severity: "warning", permission: "journal-entry:write" },
  ]);
});

describe("acknowledging", () => {
  test.each<[string, (options?: any) => any, string]>([
    ["shadowed", (options) => [http("GET", "/*", list), http("GET", "/a", list, options)], "GET /a"],
    ["overlap", (options) => ({ a: [http("GET", "/a", list, options)], b: [http("GET", "/*", detail)] }), "GET /a"],
    ["overlap", (options) => ({ a: [http("GET", "/a", list)], b: [http("GET", "/*", detail, options)] }), "GET /a"],
    ["accidental", (options) => [http("GET", "/{id}", list, options)], "GET /a"],
    ["unsatisfiable", (options) => [http("GET", "/a", not(permitAll), options)], "GET /a"],
    ["public-write", (options) => [send("/a", permitAll, options)], "SEND /a"],
    ["unused-rule", (options) => crud("/notes", "note", options), "GET /notes"],
  ])("silences %s, and no other kind does", (kind, modules, endpoint) => {
    const other = kind === "overlap" ? "accidental" : "overlap";
    expect(found(kind, modules({ acknowledge: { [other]: "It is meant." } }), endpoint)).not.toBeEmpty();
    expect(found(kind, modules({ acknowledge: { [kind]: "It is meant." } }), endpoint)).toBeEmpty();
  });

  test("does not silence an error", () => {
    const hidden = http("GET", "/a", detail, { acknowledge: { shadowed: "It is meant." } });
    expect(brief("shadowed", [http("GET", "/*", list), hidden])).toEqual(["error m#1 m#0"]);
  });

  test("needs a reason, and a kind that is a warning", () => {
    for (const acknowledge of [{ overlap: " " }, { uncovered: "It is meant." }, { "catch-all": "It is meant." }])
      expect(() => http("GET", "/a", list, { acknowledge } as any)).toThrow(/cannot acknowledge/);
  });
});

test("a refused start lists the errors alone, each with its place and its remedy", () => {
  const notes = [
    http("GET", "/notes", list),
    http("GET", "/notes/{id}", detail),
    http("POST", "/notes", permitAll),
    http("GET", "/notes/export", can("note:export")),
  ];
  const report = reportOn({ notes }, "GET /notes/export", "POST /notes", "DELETE /notes/:id");
  const place = (at: number) => `test/analysis/findings.test.ts:${notes[0]!.source.line + at}`;
  expect(new StartRefused(report).message).toBe(`Portcullis will not start: 2 problems.

  DELETE /notes/:id has no rule.
    add to a module:  http("DELETE", "/notes/{id}", can("note:delete"))

  notes#3 can never apply (${place(3)})
    GET /notes/export  needs note:export
    hidden by notes#1 (${place(1)})  GET /notes/{id}  needs note:detail
    move it above that rule`);
});
