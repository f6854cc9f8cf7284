import { expect, test } from "bun:test";
import { Elysia } from "elysia";
import { type Access, allOf, analyze, anyOf, defineCatalog, definePolicy, denyAll, hasRole, http } from "../../src";
import { takeSnapshot } from "../../src/analysis/diff/snapshot";
import { httpEndpoint } from "../../src/policy/endpoint";
import { tangles } from "./tangles";

const catalog = defineCatalog({});
const policyOf = (patterns: string[], access: Access<never> = denyAll) =>
  definePolicy(catalog, { m: patterns.map((pattern) => http("GET", pattern, access)) });
const refusals = async (policy: any, route = "/*") => {
  const { ok, findings } = await analyze(policy, new Elysia().get(route, ""));
  return { ok, refused: findings.filter(({ kind }) => kind === "too-complex") };
};
const roles = (prefix: string, length: number) => Array.from({ length }, (_, n) => hasRole(`${prefix}${n}`));

// Without the budget these would not end. How soon they do is in the benchmark.
test.each(Object.entries(tangles))("%s: refused, naming the rule", async (_, patterns) => {
  const { ok, refused } = await refusals(policyOf(patterns));
  const id = `m#${patterns.length - 1}`;
  expect(ok).toBe(false);
  expect(refused.at(-1)).toMatchObject({ severity: "error", rules: [id] });
  expect(refused.at(-1)!.message).toMatch(new RegExp(`^${id} is too tangled.*tangled\\.test\\.ts:\\d+`));
});

test("an ordinary rule behind tangled ones is not blamed", async () => {
  const patterns = [...tangles["The same, a hundred times"]!, "/css/*.css", "/css/*.min.*"];
  const { refused } = await refusals(policyOf(patterns), "/css/:name");
  expect(refused.map(({ rules }) => Number(rules[0]!.slice(2))).filter((at) => at >= 300)).toEqual([]);
});

test.each<[string, Access<never>]>([
  [
    "whose diagram is exponential",
    anyOf(allOf(...roles("a", 40), hasRole("c")), ...roles("a", 40).map((role, n) => allOf(role, hasRole(`b${n}`)))),
  ],
  ["of 50,000 checks", anyOf(...roles("a", 50_000))],
])("an expression %s is refused", async (_, access) => {
  expect(await refusals(policyOf(["/**"], access))).toMatchObject({ ok: false, refused: [{ rules: ["m#0"] }] });
});

test("large but ordinary rules are not refused", async () => {
  const patterns = ["/**/*.min.*.js", "/**/assets/**/*.js", "/**/a/**/b/**/c/**", "/*/*/*/*/*/*/*/*/*/*", "/**"];
  expect(await refusals(policyOf(patterns, anyOf(...roles("a", 1000))))).toEqual({ ok: true, refused: [] });
});

test("no snapshot is taken of a tangled policy", () => {
  const policy = policyOf(tangles["A long window after **"]!);
  expect(() => takeSnapshot(policy, [httpEndpoint("GET", "/*")])).toThrow(/m#2 is too tangled/);
});
