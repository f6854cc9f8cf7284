import { expect, test } from "bun:test";
import * as fc from "fast-check";
import {
  type Access,
  allOf,
  anyOf,
  assigned,
  authenticated,
  can,
  crudScopes,
  custom,
  defineCatalog,
  definePolicy,
  denyAll,
  hasIp,
  hasRole,
  http,
  not,
  type Policy,
  permitAll,
  subscribe,
} from "../../src";
import { describeChange } from "../../src/analysis/diff/describe-change";
import { diffSnapshots, type Example } from "../../src/analysis/diff/diff-snapshots";
import { takeSnapshot } from "../../src/analysis/diff/snapshot";
import { readSnapshot, writeSnapshot } from "../../src/analysis/diff/snapshot-file";
import { type Endpoint, httpEndpoint, messageEndpoint } from "../../src/policy/endpoint";
import { divide, httpRules, methodsOf, type PlainRule, pathsMatching, routeRegExp, routes } from "./brute-force";
import { accesses, callers, catalogs, circumstances, passesOf, policyOptions } from "./truth-table";

/** By way of the file, as the command does. */
const diffOf = (before: Policy, after: Policy, endpoints: Endpoint[], endpointsAfter = endpoints) =>
  diffSnapshots(readSnapshot(writeSnapshot(takeSnapshot(before, endpoints)), ""), takeSnapshot(after, endpointsAfter));
const changeOf = (opens: boolean, closes: boolean) =>
  opens ? (closes ? "incomparable" : "more-open") : closes ? "more-closed" : "unchanged";
const table = callers.flatMap((caller) => circumstances.map((circumstance) => [caller, circumstance] as const));

/** The lines of the table that an example's words describe. */
function linesOf({ caller: words }: Example) {
  const named = (expression: RegExp) => String([...words.matchAll(expression)].map((found) => found[1]).sort());
  const address = /from (\S+)/.exec(words)?.[1] ?? "";
  const ip = address.startsWith("10.1.") ? "10.1.0.0" : address.startsWith("10.") ? "10.0.0.0" : "203.0.113.1";
  const answer = { grants: "grant", denies: "deny", abstains: "abstain" }[named(/"check" (\w+)/g)];
  return table.filter(
    ([caller, circumstance]) =>
      caller.signedIn !== words.startsWith("anonymous") &&
      String(caller.keys.toSorted()) === named(/(note:\w+)/g) &&
      String(caller.roles.toSorted()) === named(/role (\w+)/g) &&
      circumstance.assignedAt.length > 0 === words.includes("assigned") &&
      circumstance.ip === ip &&
      (!answer || circumstance.answer === answer),
  );
}

test("the diff and its examples agree with the evaluator's truth table on 600 edits", async () => {
  const rule = fc.tuple(fc.constantFrom("/n/{id}/*", "/n/{id}/b", "/n/*/{id}", "/n/a/{id}", "/*/{id}/**"), accesses);
  const draft = fc.record({
    rules: fc.array(rule, { minLength: 1, maxLength: 3 }),
    options: policyOptions,
    catalog: fc.constantFrom(0, 1),
    reportOnly: fc.constantFrom(...Array(15).fill([]), ["m"]),
  });
  const edits = fc.constantFrom("rules", "rules", "options", "catalog", "reportOnly", "reverse", "prepend");
  const seen = new Map<string, number>();
  const property = fc.property(draft, draft, edits, (first, other, edit) => {
    const rules = { reverse: first.rules.toReversed(), prepend: [other.rules[0]!, ...first.rules] }[edit as string];
    const second = rules ? { ...first, rules } : { ...first, [edit]: (other as any)[edit] };
    const [before, after] = [first, second].map(({ rules, options, catalog, reportOnly }) =>
      definePolicy(
        catalogs[catalog]!,
        { m: rules.map(([pattern, access]) => http("GET", pattern, access)) },
        { ...options, reportOnly },
      ),
    ) as [Policy, Policy];
    const gains = (from: Policy, to: Policy, path: string, lines = table) => {
      const [passed, passes] = [passesOf(from, path), passesOf(to, path)];
      return lines.some((line) => passes(...line) && !passed(...line));
    };
    const paths = ["/n/a/b", "/n/a/2", "/n/1/b", "/n/1/2"];
    const opens = paths.some((path) => gains(before, after, path));
    const closes = paths.some((path) => gains(after, before, path));

    const diff = diffOf(before, after, [httpEndpoint("GET", "/n/:one/:two")]);
    const { change, opened, closed } = diff.endpoints[0]!;
    expect([change, diff.opens]).toEqual([changeOf(opens, closes), opens]);
    const distinct = ({ witness }: Example) => witness.path.replace(/x$/, "y");
    if (opened) expect(gains(before, after, distinct(opened), linesOf(opened))).toBe(true);
    if (closed) expect(gains(after, before, distinct(closed), linesOf(closed))).toBe(true);
    seen.set(change, (seen.get(change) ?? 0) + 1);
  });
  await fc.assert(property, { seed: 8, numRuns: 600 });
  expect([...seen.values()].map((times) => times > 30)).toEqual([true, true, true, true]);
});

test("the diff agrees with enumeration on 2,000 pairs of pattern lists", async () => {
  const levels = [denyAll, authenticated, permitAll];
  const list = fc.array(fc.tuple(httpRules, fc.nat(2)), { maxLength: 5, size: "max" });
  const policyOf = (rules: [PlainRule, number][]) =>
    definePolicy(catalogs[0]!, { m: rules.map(([{ methods, pattern }, at]) => http(methods, pattern, levels[at]!)) });
  const property = fc.property(list, list, routes, (before, after, { method, path }) => {
    const passing = (rules: [PlainRule, number][], each: string, level: number) =>
      divide(
        rules.map(([rule]) => rule),
        each,
        pathsMatching(routeRegExp(path)),
      ).shares.reduce((sum, share, at) => (rules[at]![1] >= level ? sum | share : sum), 0n);
    const gains = (from: typeof before, to: typeof before) =>
      methodsOf(method).some((each) =>
        [1, 2].some((level) => (passing(to, each, level) & ~passing(from, each, level)) !== 0n),
      );
    const { endpoints } = diffOf(policyOf(before), policyOf(after), [httpEndpoint(method, path)]);
    expect(endpoints[0]!.change).toBe(changeOf(gains(before, after), gains(after, before)));
  });
  await fc.assert(property, { seed: 9, numRuns: 2000 });
});

const catalog = defineCatalog({ note: { scopes: crudScopes } });
const remove = httpEndpoint("DELETE", "/notes/:id");
const removing = (access: Access, given: any = catalog) =>
  definePolicy<string>(given, { m: [http("DELETE", "/notes/{id}", access)] });
const told = (...args: Parameters<typeof diffOf>) =>
  diffOf(...args).endpoints.map((each) => `${each.method} ${each.path} ${describeChange(each)}`);
const [update, del] = [can("note:update"), can("note:delete")];

test.each<[Access, Access, string]>([
  [del, anyOf(del, update), "is now open to note:update"],
  [del, update, "is now open to note:update, and closed to note:delete"],
  [can("note:write"), del, "is now open to note:delete"],
  [del, authenticated, "is now open to signed-in callers with no grants"],
  [authenticated, permitAll, "is now open to anonymous callers"],
  [del, allOf(del, not(hasRole("intern"))), "is now closed to note:delete and role intern"],
  [del, anyOf(del, allOf(update, assigned("note"))), "is now open to note:update when assigned to the note"],
  [allOf(del, custom("hours", Boolean)), del, 'is now open to note:delete when check "hours" denies'],
  [hasIp("fd00::/16"), hasIp("fd00::/8"), "is now open to anonymous callers from fd01::"],
  [anyOf(del, update), not(allOf(not(update), not(del))), "is unchanged"],
  [del, anyOf(del, can("note:write")), "is unchanged"],
  [hasIp("10.0.0.0/8"), hasIp("10.0.0.0/9", "10.128.0.0/9"), "is unchanged"],
])("edit %# is told in words", (before, after, words) => {
  expect(told(removing(before), removing(after), [remove])).toEqual([`DELETE /notes/:id ${words}`]);
});

test("an opening for some requests names one", () => {
  const after = definePolicy(catalog, { m: [http("*", "/notes/draft", update), http("*", "/notes/*", del)] });
  expect(told(removing(del), after, [remove])[0]).toContain("open to note:update (at DELETE /notes/draft)");
});

test("a new endpoint opens unless it lets nobody through, and a removed one opens nothing", () => {
  const channel = messageEndpoint("SUBSCRIBE", "/topic/notes");
  const policyOf = (access: Access) => definePolicy<string>(catalog, { m: [subscribe("/topic/**", access)] });
  const [open, shut] = [policyOf(can("note:list")), policyOf(denyAll)];
  expect(told(open, open, [], [channel])).toEqual(["SUBSCRIBE /topic/notes is new, and open to note:list"]);
  expect([
    diffOf(open, open, [], [channel]).opens,
    diffOf(shut, shut, [], [channel]).opens,
    diffOf(open, open, [channel], []).opens,
  ]).toEqual([true, false, false]);
});

test("removing a route shows when its rule then opens another", () => {
  const policy = definePolicy(catalog, { m: [http("DELETE", "/notes/mine", authenticated), http("*", "/**", del)] });
  expect(told(policy, policy, [httpEndpoint("DELETE", "/notes/mine"), remove], [remove])).toEqual([
    "DELETE /notes/:id is now open to signed-in callers with no grants (at DELETE /notes/mine)",
    "DELETE /notes/mine was removed",
  ]);
});

test("a change of the catalog alone can open an endpoint", () => {
  const wider = defineCatalog({ note: { scopes: { ...crudScopes, update: { implies: ["delete"] } } } });
  expect(told(removing(del), removing(del, wider), [remove])[0]).toEndWith("is now open to note:update");
});

test("renaming a parameter, or a permission that names its former key, is no difference", () => {
  const renamed = defineCatalog({ memo: { scopes: crudScopes, formerly: ["note"] } });
  const after = definePolicy(renamed, { other: [http("DELETE", "/notes/:key", can("memo:delete"))] });
  const { endpoints } = diffOf(removing(del), after, [remove], [httpEndpoint("DELETE", "/notes/:key")]);
  expect(endpoints).toMatchObject([{ change: "unchanged", presence: "kept" }]);
});

test("the file is the same whatever the order of routes, modules, categories and unrelated rules", () => {
  const endpoints = [remove, httpEndpoint("GET", "/tags"), messageEndpoint("SUBSCRIBE", "/topic/notes")];
  const rules = [http("DELETE", "/notes/{id}", del), http("GET", "/tags", permitAll), subscribe("/topic/*", update)];
  const [note, tag] = [{ scopes: crudScopes }, { scopes: { read: {} } }];
  const one = definePolicy(defineCatalog({ note, tag }), { a: rules });
  const other = definePolicy(defineCatalog({ tag, note }), { b: [], c: rules.toReversed() });
  expect(writeSnapshot(takeSnapshot(other, endpoints.toReversed()))).toBe(writeSnapshot(takeSnapshot(one, endpoints)));
});

const valid = writeSnapshot(takeSnapshot(removing(del), [remove]));
test.each([
  ["nothing", " \n", /it is empty/],
  ["half a file", valid.slice(0, 200), /JSON/],
  ["other JSON", "[]", /did not write it/],
  ["a later version", valid.replace('"version": 1', '"version": 2'), /version 2.*Upgrade/],
  ["a merge conflict", valid.replace("    {", "<<<<<<< HEAD\n    {"), /merge conflict/],
  ["an endpoint twice", valid.replace(/\{"transport".*/, "$&,$&"), /DELETE \/notes\/:id twice/],
  ["an unknown option", valid.replace('"deny"', '"maybe"'), /onAbstain/],
  ["an unknown expression", valid.replace('"can"', '"could"'), /could.*not an access expression/],
  ["a bad pattern", valid.replace("/notes/{id}", "notes"), /must start with/],
  ["an endpoint without rules", valid.replace('"rules"', '"rulez"'), /endpoint 1 is damaged/],
])("a snapshot with %s is refused", (_, text, reason) => {
  expect(() => readSnapshot(text, "the.json")).toThrow(/^the\.json cannot be read as a snapshot: /);
  expect(() => readSnapshot(text, "the.json")).toThrow(reason);
});
