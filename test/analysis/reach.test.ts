import { expect, test } from "bun:test";
import * as fc from "fast-check";
import {
  type Access,
  allOf,
  anyOf,
  assigned,
  authenticated,
  crudScopes,
  custom,
  defineCatalog,
  definePolicy,
  denyAll,
  hasRole,
  http,
  not,
  permitAll,
  subscribe,
} from "../../src";
import { analyzeEndpoints } from "../../src/analysis/analyze-endpoints";
import { reachOf } from "../../src/analysis/reach";
import { httpEndpoint, messageEndpoint } from "../../src/policy/endpoint";
import {
  accesses,
  type Caller,
  callers,
  catalogs,
  circumstances,
  holderOf,
  KEYS,
  passesOf,
  policyOptions,
} from "./truth-table";

const LEVELS = ["always", "assigned", "conditional", "never"];

test("levels, smallest sets, openers and access findings agree with the evaluator on 600 expressions", async () => {
  const [catalog] = catalogs as [(typeof catalogs)[0]];
  const [read, write] = [httpEndpoint("GET", "/notes/:id"), httpEndpoint("POST", "/notes/:id")];
  const seen = new Set<string>();
  const property = fc.property(accesses, policyOptions, (access, options) => {
    const policy = definePolicy(catalog, { m: [http("*", "/notes/{id}", access)] }, options);
    const reach = reachOf(policy, [read]);
    const passes = passesOf(policy, "/notes/1");
    const truth = new Map(callers.map((caller) => [caller, circumstances.map((each) => passes(caller, each))]));
    const levelOf = (caller: Caller) => {
      const row = truth.get(caller)!;
      if (row.every(Boolean)) return "always";
      if (row.every((passed, at) => passed || !circumstances[at]!.assignedAt.includes(1))) return "assigned";
      return row.some(Boolean) ? "conditional" : "never";
    };
    expect(callers.map((caller) => reach.levelOf(read, holderOf(catalog, caller)))).toEqual(callers.map(levelOf));

    // Each smallest set gives its level, and nobody gets through without holding a set that gives as much.
    const { sets } = reach.smallestSets(read);
    const holds = (caller: Caller, set: (typeof sets)[0]) =>
      (caller.signedIn || !set.signedIn) &&
      set.roles.every((role) => caller.roles.includes(role)) &&
      holderOf(catalog, caller).grants.covers(catalog.expand(set.permissions));
    const rank = (level: string) => LEVELS.indexOf(level);
    for (const set of sets) {
      const bare = { signedIn: set.signedIn, keys: [...set.permissions], roles: [...set.roles] };
      expect(rank(reach.levelOf(read, holderOf(catalog, bare)))).toBeLessThanOrEqual(rank(set.level));
    }
    const unexplained = callers.filter(
      (caller) =>
        levelOf(caller) !== "never" &&
        !sets.some((set) => holds(caller, set) && rank(set.level) <= rank(levelOf(caller))),
    );
    expect(unexplained).toEqual([]);

    const opens = (key: string) =>
      callers.some((caller) => {
        if (!caller.signedIn || caller.keys.includes(key)) return false;
        const richer = { ...caller, keys: [...caller.keys, key] };
        return circumstances.some((each, at) => !truth.get(caller)![at] && passes(richer, each));
      });
    expect(KEYS.filter((key) => reach.openedBy(key).length > 0)).toEqual(KEYS.filter(opens));

    const kinds = analyzeEndpoints(policy, [write]).findings.map(({ kind }) => kind);
    const nobody = callers.every((caller) => levelOf(caller) === "never");
    const publicFrom = (ip: string) => circumstances.every((each) => each.ip !== ip || passes(callers[0]!, each));
    expect(kinds.includes("unsatisfiable")).toBe(nobody && access !== denyAll);
    expect(kinds.includes("public-write")).toBe(circumstances.some(({ ip }) => publicFrom(ip)));
    for (const word of [...callers.map(levelOf), ...kinds]) seen.add(word);
  });
  await fc.assert(property, { seed: 7, numRuns: 600 });
  expect([...seen]).toEqual(expect.arrayContaining([...LEVELS, "unsatisfiable", "public-write"]));
});

const catalog = defineCatalog({
  note: {
    scopes: { ...crudScopes, "read-assigned": { parent: "read" }, sign: {} },
    children: { comment: { scopes: crudScopes } },
  },
});
const { can } = catalog;
const holding = (keys: string[], roles: string[] = []) => ({ grants: catalog.expand(keys), roles: new Set(roles) });
const detail = anyOf(can("note:detail"), allOf(can("note:read-assigned"), assigned("note")));
const policy = definePolicy(catalog, {
  notes: [
    http("GET", "/health", permitAll),
    http("GET", "/notes", can("note:list")),
    http("GET", "/notes/{id}", detail),
    http("POST", "/notes/{id}/sign", can("note:sign")),
    http("POST", "/notes/{id}/*", can("note:update")),
    http("GET", "/comments", allOf(can("comment:list"), not(hasRole("muted")))),
    subscribe("/topic/notes/{id}", detail),
  ],
});
const endpoints = [
  ...["/health", "/notes", "/notes/:id", "/comments"].map((path) => httpEndpoint("GET", path)),
  httpEndpoint("POST", "/notes/:id/:action"),
  messageEndpoint("SUBSCRIBE", "/topic/notes/{id}"),
];
const reach = reachOf(policy, endpoints);

test.each<[string, Access<any>, string[]]>([
  ["a permission, without its parents", can("comment:list"), ["always: comment:list"]],
  ["an assignment", detail, ["always: note:detail", "assigned: note:read-assigned"]],
  ["the weaker of two", anyOf(can("note:read"), can("note:list")), ["always: note:list"]],
  [
    "sets of two",
    allOf(can("note:sign"), anyOf(can("note:update"), hasRole("clerk"))),
    ["always: note:sign note:update", "always: note:sign clerk"],
  ],
  ["a custom check", allOf(can("note:sign"), custom("hours", Boolean)), ["conditional: note:sign"]],
  ["a sign-in", authenticated, ["always: "]],
  ["nothing", denyAll, []],
])("the smallest sets name %s", (_, access, expected) => {
  const endpoint = httpEndpoint("GET", "/:id");
  const single = reachOf(definePolicy(catalog, { m: [http("GET", "/{id}", access)] }), [endpoint]);
  const { sets, complete } = single.smallestSets(endpoint);
  expect(sets.map(({ level, permissions, roles }) => `${level}: ${[...permissions, ...roles].join(" ")}`)).toEqual(
    expected,
  );
  expect(complete).toBe(true);
});

test("a list of smallest sets that was cut short says so", () => {
  const pairs = Array.from({ length: 8 }, (_, n) => anyOf(hasRole(`a${n}`), hasRole(`b${n}`)));
  const endpoint = httpEndpoint("GET", "/");
  const single = reachOf(definePolicy(catalog, { m: [http("GET", "/", allOf(...pairs))] }), [endpoint]);
  expect(single.smallestSets(endpoint)).toMatchObject({ complete: false, sets: { length: 64 } });
});

test("an endpoint with several rules is reached always only by passing them all", () => {
  const holders = [[], ["note:sign"], ["note:sign", "note:write"]];
  expect(holders.map((keys) => reach.levelOf(endpoints[4]!, holding(keys)))).toEqual([
    "never",
    "conditional",
    "always",
  ]);
});

test("nobody reaches an unknown endpoint, and only an open one is public", () => {
  expect(reach.levelOf(httpEndpoint("GET", "/other"), holding([], ["admin"]))).toBe("never");
  expect(endpoints.filter((each) => reach.isPublic(each)).map(({ path }) => path)).toEqual(["/health"]);
});

test("a permission opens what its child scopes and child categories do", () => {
  const opened = (key: string) => reach.openedBy(key).map(({ path }) => path);
  expect(opened("note:read")).toEqual(["/notes", "/notes/:id", "/comments", "/topic/notes/{id}"]);
  expect(opened("comment:read")).toEqual(["/comments"]);
  expect(opened("note:delete")).toEqual([]);
});

test("an edit is told as the endpoints gained and lost", () => {
  const changes = (...holders: Parameters<typeof reach.compare>) =>
    Object.values(reach.compare(...holders)).map((list) =>
      list.map(({ endpoint, before, after }: any) => `${endpoint.path} ${before} > ${after}`),
    );
  expect(changes(holding(["note:detail"]), holding(["note:read-assigned", "comment:list"]))).toEqual([
    ["/comments never > always"],
    ["/notes/:id always > assigned", "/topic/notes/{id} always > assigned"],
  ]);
  expect(changes(holding(["note:list"]), holding(["note:list"], ["muted"]))).toEqual([
    [],
    ["/comments always > never"],
  ]);
  expect(changes(holding(["note:list", "note:detail"]), holding(["note:read"]))).toEqual([[], []]);
  const swapped = ["/notes/:id/:action conditional > conditional"];
  expect(changes(holding(["note:sign"]), holding(["note:update"]))).toEqual([swapped, swapped]);
});
