import { expect, test } from "bun:test";
import { Elysia } from "elysia";
import * as fc from "fast-check";
import { analyze, defineCatalog, definePolicy, denyAll, destination, hasRole, http, send, subscribe } from "../../src";
import { analyzeEndpoints } from "../../src/analysis/analyze-endpoints";
import type { Report } from "../../src/analysis/report";
import { httpEndpoint, messageEndpoint } from "../../src/policy/endpoint";
import { startGate } from "../support/gate";
import {
  allPaths,
  divide,
  firstMatching,
  httpRules,
  methodsOf,
  type PlainRule,
  pathsMatching,
  patternRegExp,
  patterns,
  routeLists,
  routeRegExp,
  routes,
  takesMethod,
} from "./brute-force";

const catalog = defineCatalog({});
const policyOf = (rules: PlainRule[]) =>
  definePolicy(catalog, { m: rules.map(({ methods, pattern }, at) => http(methods, pattern, hasRole(`r${at}`))) });
const cases = await fc.sample(fc.tuple(fc.array(httpRules, { maxLength: 8, size: "max" }), routeLists), {
  seed: 3,
  numRuns: 3000,
});

function statusOf(rules: PlainRule[], methods: string[], paths: bigint) {
  const rests = methods.map((method) => divide(rules, method, paths).rest);
  if (rests.every((rest) => rest === 0n)) return "covered";
  return rests.every((rest) => rest === paths) ? "uncovered" : "partial";
}

/** For each dead rule, its id and then the ids of the rules that decide in its place. */
function shadowedOf(rules: PlainRule[]): string[][] {
  return rules.flatMap((rule, at) => {
    const divisions = ["GET", "HEAD", "POST", "PUT", "SUBSCRIBE", "SEND"]
      .filter((method) => takesMethod(rule, method))
      .map((method) => divide(rules.slice(0, at), method, pathsMatching(patternRegExp(rule.pattern))));
    if (divisions.some(({ rest }) => rest !== 0n)) return [];
    // A HEAD rule that takes only the HEAD requests of a GET rule is not what makes that rule dead.
    const telling = rule.methods.includes("GET") ? divisions.toSpliced(1, 1) : divisions;
    const hiders = [...rules.keys()].filter((other) => telling.some(({ shares }) => shares[other]));
    return [[at, ...hiders].map((index) => `m#${index}`)];
  });
}

const reported = ({ endpoints, findings }: Report) => ({
  statuses: endpoints.map(({ status }): string => status),
  gaps: findings.flatMap(({ kind }): string[] => (kind === "partial" || kind === "uncovered" ? [kind] : [])),
  shadowed: findings.filter(({ kind }) => kind === "shadowed").map(({ rules }) => [...rules]),
});
const expected = (statuses: string[], rules: PlainRule[]) => ({
  statuses,
  gaps: statuses.filter((status) => status !== "covered"),
  shadowed: shadowedOf(rules),
});

test("covered, partial, uncovered and shadowed agree with enumeration on 3,000 HTTP policies", async () => {
  const seen = { covered: 0, partial: 0, uncovered: 0, hiddenByOne: 0, hiddenBySeveral: 0 };
  for (const [rules, served] of cases) {
    const app = new Elysia();
    for (const { method, path } of served) app.route(method, path, () => "");
    const statuses = served.map(({ method, path }) =>
      statusOf(rules, methodsOf(method), pathsMatching(routeRegExp(path))),
    );
    const actual = reported(await analyze(policyOf(rules), app));
    expect({ rules, served, ...actual }).toEqual({ rules, served, ...expected(statuses, rules) });
    for (const status of statuses) seen[status]++;
    for (const ids of actual.shadowed) seen[ids.length > 2 ? "hiddenBySeveral" : "hiddenByOne"]++;
  }
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(300);
});

test("they agree on 2,000 policies for messages, whose endpoints are patterns too", async () => {
  const rule = fc.record<PlainRule>({
    methods: fc.constantFrom(["SUBSCRIBE"], ["SEND"], ["SUBSCRIBE", "SEND"]),
    pattern: patterns,
  });
  const matcher = ({ methods }: PlainRule) =>
    methods.length > 1 ? destination : methods[0] === "SEND" ? send : subscribe;
  await fc.assert(
    fc.property(
      fc.array(rule, { maxLength: 8, size: "max" }),
      fc.constantFrom("SUBSCRIBE", "SEND"),
      patterns,
      (rules, method, path) => {
        const policy = definePolicy(catalog, { m: rules.map((each) => matcher(each)(each.pattern, denyAll)) });
        const report = analyzeEndpoints(policy, [messageEndpoint(method, path)]);
        const status = statusOf(rules, [method], pathsMatching(patternRegExp(path)));
        expect(reported(report)).toEqual(expected([status], rules));
        for (const { witness } of report.findings.filter(({ kind }) => kind === status)) {
          expect(witness!.path).toMatch(patternRegExp(path));
          expect(firstMatching(rules, witness!)).toBeUndefined();
        }
      },
    ),
    { seed: 4, numRuns: 2000 },
  );
});

test("they agree on globs inside one segment, for every word of up to seven letters", async () => {
  const words = allPaths(["a", "b", "z"], 7)
    .slice(1)
    .map((path) => `/${path.replaceAll("/", "")}`);
  const glob = fc
    .array(fc.constantFrom("a", "b", "*", "*"), { minLength: 1, maxLength: 4 })
    .map((letters) => `/${letters.join("").replace(/\*+/g, "*")}`);
  const wordsOf = new Map<string, bigint>();
  const matching = (pattern: string) => {
    const expression = patternRegExp(pattern);
    if (!wordsOf.has(pattern))
      wordsOf.set(pattern, BigInt(`0b${words.map((word) => Number(expression.test(word))).join("")}`));
    return wordsOf.get(pattern)!;
  };
  await fc.assert(
    fc.property(fc.array(glob, { maxLength: 5, size: "max" }), glob, (globs, channel) => {
      let left = matching(channel);
      const deciding = globs.flatMap((pattern, at) => {
        const share = left & matching(pattern);
        left ^= share;
        return share ? [`m#${at}`] : [];
      });
      const policy = definePolicy(catalog, { m: globs.map((pattern) => subscribe(pattern, denyAll)) });
      const [endpoint] = analyzeEndpoints(policy, [messageEndpoint("SUBSCRIBE", channel)]).endpoints;
      expect([endpoint!.status === "covered", endpoint!.rules]).toEqual([left === 0n, deciding]);
    }),
    { seed: 5, numRuns: 2000 },
  );
});

test("an endpoint lists the rules that decide it, and unused-rule names the live rules that miss it", async () => {
  await fc.assert(
    fc.property(fc.array(httpRules, { maxLength: 8, size: "max" }), routes, (rules, { method, path }) => {
      const paths = pathsMatching(routeRegExp(path));
      const idsWhere = (holds: (method: string, at: number) => bigint | undefined) =>
        [...rules.keys()].filter((at) => methodsOf(method).some((each) => holds(each, at))).map((at) => `m#${at}`);
      const deciding = idsWhere((each, at) => divide(rules, each, paths).shares[at]);
      const matching = idsWhere((each, at) => divide([rules[at]!], each, paths).shares[0]);
      const dead = shadowedOf(rules).map(([id]) => id);
      const unused = idsWhere(() => 1n).filter((id) => !matching.includes(id) && !dead.includes(id));

      const { endpoints, findings } = analyzeEndpoints(policyOf(rules), [httpEndpoint(method, path)]);
      expect(endpoints[0]!.rules).toEqual(deciding);
      expect(findings.filter(({ kind }) => kind === "unused-rule").map(({ rules }) => rules[0])).toEqual(unused);
    }),
    { seed: 6, numRuns: 1000 },
  );
});

test("every witness of those 3,000 policies reaches its route on a real server, and finds no rule there", async () => {
  // One server holds them all, each under a prefix. A last rule lets it start, and takes what had no rule.
  // The rules reported dead are left out, as the start demands.
  const under = (n: number, path: string) => `/case${n}${path === "/" ? "" : path}`;
  const analysed = cases.map(([rules, served], n) => {
    const endpoints = served.map(({ method, path }) => httpEndpoint(method, under(n, path)));
    const moved = rules.map((rule) => ({ ...rule, pattern: under(n, rule.pattern) }));
    const { findings } = analyzeEndpoints(policyOf(moved), endpoints);
    const dead = findings.filter(({ kind }) => kind === "shadowed").map(({ rules }) => rules[0]);
    const gaps = findings.filter(({ kind }) => kind === "partial" || kind === "uncovered");
    return { endpoints, gaps, rules: moved.filter((_, at) => !dead.includes(`m#${at}`)) };
  });
  const policy = definePolicy(catalog, {
    cases: analysed.flatMap(({ rules }) => rules.map(({ methods, pattern }) => http(methods, pattern, denyAll))),
    net: [http("*", "/**", denyAll)],
  });
  const decided = new Map<string, any>();
  const server = await startGate({
    policy,
    onDecision: (event) => decided.set(`${event.method} ${event.path}`, event),
    routes(app) {
      for (const { method, path } of analysed.flatMap(({ endpoints }) => endpoints)) app.route(method, path, () => "");
    },
  });
  try {
    const wrong: object[] = [];
    let replayed = 0;
    for (const { endpoints, gaps } of analysed) {
      for (const { witness, endpoint } of gaps) {
        const { method, path } = witness!;
        const response = await server.request(method, path);
        await response.text();
        const event = decided.get(`${method} ${path.replace(/\/$/, "")}`);
        replayed++;
        // A listening Elysia also sends `/c` to `/c/:x/:y?`. Such a request can only be expected to be refused.
        const astray = endpoints.some((other) => other.path.startsWith(`${path}/:`) && /:.*:.*\?$/.test(other.path));
        if (astray && [400, 401].includes(response.status)) continue;
        // Where two routes serve the witness, it may go to the other.
        const serving = endpoints
          .filter((other) => [method, "ALL"].includes(other.method) && routeRegExp(other.path).test(path))
          .map((other) => other.path);
        const arrived = serving.includes(endpoint!.path) && serving.includes(event?.endpoint);
        if (response.status !== 401 || event?.rule !== "net#0" || !arrived)
          wrong.push({ witness, endpoint, serving, status: response.status, event });
      }
    }
    expect(wrong.slice(0, 3)).toEqual([]);
    expect(replayed).toBeGreaterThan(3000);
  } finally {
    await server.close();
  }
}, 180_000);
