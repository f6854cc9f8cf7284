import { expect, test } from "bun:test";
import * as fc from "fast-check";
import {
  type Access,
  allOf,
  anyOf,
  crudScopes,
  custom,
  defineCatalog,
  definePolicy,
  hasRole,
  http,
  not,
  permitAll,
  send,
} from "../../src";
import { type ExplainedPart, explain } from "../../src/analysis/explain";
import { describeChain } from "../../src/analysis/grant-chain";
import { Decider } from "../../src/policy/decider";
import { httpEndpoint } from "../../src/policy/endpoint";
import { Principal } from "../../src/policy/principal";
import {
  accesses,
  callers,
  catalogs,
  circumstances,
  passesOf,
  policyOptions,
  principalOf,
  requestAnswering,
} from "./truth-table";

const catalog = defineCatalog({ journal: { scopes: crudScopes, children: { entry: { scopes: crudScopes } } } });
const { can } = catalog;
const roles: Record<string, any> = {
  foreman: { permissions: [], inherits: ["reader"] },
  reader: { permissions: ["journal:read"], inherits: [] },
};
const holdings = { roles: ["foreman"], role: (name: string) => roles[name] };
const principal = new Principal(catalog, {
  kind: "user",
  id: "1",
  username: "ada",
  roles: new Set(Object.keys(roles)),
  grants: catalog.expand(["journal:read"]),
});

const explainBy = (rules: any[], method: string, path: string, endpoints?: any[]) =>
  explain(new Decider(definePolicy(catalog, { m: rules })), { method, path, principal }, { holdings, endpoints });
const explainAccess = (access: Access) => explainBy([http("GET", "/a/{id}", access)], "GET", "/a/7");
const verdicts = ({ verdict, parts }: ExplainedPart): any => (parts.length ? [verdict, parts.map(verdicts)] : verdict);

test("it gives the rule, its line, and the chain from role to permission", async () => {
  const { allowed, rule, params, tree } = await explainAccess(allOf(can("entry:list"), hasRole("reader")));
  expect([allowed, params]).toEqual([true, { id: "7" }]);
  expect(rule).toEqual({
    id: "m#0",
    matcher: "GET /a/{id}",
    access: "entry:list and role reader",
    source: expect.stringMatching(/^test\/analysis\/explain\.test\.ts:\d+$/),
  });
  expect(tree!.parts.map(({ chain }) => describeChain(chain!))).toEqual([
    "role foreman → inherits role reader → journal:read → entry:read (child category) → entry:list (child scope)",
    "role foreman → inherits role reader",
  ]);
});

test("a denial says which permissions would do", async () => {
  const { allowed, tree } = await explainAccess(can("entry:delete"));
  expect([allowed, tree!.missing![0]]).toEqual([false, "entry:delete"]);
  expect(tree!.missing!.toSorted()).toEqual(["entry:delete", "entry:write", "journal:delete", "journal:write"]);
});

test("each part has its verdict, and one that was not needed is not run", async () => {
  let runs = 0;
  const shrug = custom("shrug", async () => (++runs ? "abstain" : "deny"));
  const { tree } = await explainAccess(anyOf(shrug, can("entry:write"), not(can("entry:write")), shrug));
  expect([verdicts(tree!), runs]).toEqual([["grant", ["abstain", "deny", ["grant", ["deny"]], "skipped"]], 1]);
});

test("a check that throws is pointed out, and denies", async () => {
  const broken = custom("broken", () => Promise.reject(new Error("No clock.")));
  const { tree, ...outcome } = await explainAccess(anyOf(can("entry:write"), not(broken), permitAll));
  expect(outcome).toMatchObject({ allowed: false, reason: "error", error: "No clock." });
  expect(verdicts(tree!)).toEqual(["error", ["deny", ["error", ["error"]], "skipped"]]);
});

test("a frame is explained too, and its check sees it", async () => {
  const toLobby = custom("lobby", ({ frame }) => frame?.destination === "/app/lobby");
  expect(await explainBy([send("/app/*", toLobby)], "send", "/app/lobby")).toMatchObject({
    transport: "message",
    allowed: true,
  });
});

test("it names the endpoint, or says that there is none, or no rule", async () => {
  const endpoints = ["/a/:id", "/a/me", "/b"].map((path) => httpEndpoint("GET", path));
  const outcomes = [];
  for (const call of ["GET /a/me", "HEAD /a/1", "GET /a/1/2", "GET /b"]) {
    const [method, path] = call.split(" ") as [string, string];
    const { allowed, reason, endpoint } = await explainBy([http("GET", "/a/**", permitAll)], method, path, endpoints);
    outcomes.push([allowed, reason, endpoint]);
  }
  expect(outcomes).toEqual([
    [true, "granted", "/a/me"],
    [true, "granted", "/a/:id"],
    [false, "no-endpoint", undefined],
    [false, "no-rule", "/b"],
  ]);
});

test("its outcome is the decision's, for any expression and caller", async () => {
  const [small] = catalogs as [(typeof catalogs)[0]];
  const property = fc.property(
    accesses,
    policyOptions,
    fc.constantFrom(...callers),
    fc.constantFrom(...circumstances),
    async (access, options, caller, circumstance) => {
      const policy = definePolicy(small, { m: [http("GET", "/a/{id}", access)] }, options);
      const { ip, answer } = circumstance;
      const request = requestAnswering[answer];
      const principal = principalOf(small, caller, () => circumstance.assignedAt.includes(1));
      const { allowed } = await explain(new Decider(policy), { method: "GET", path: "/a/7", principal, ip, request });
      expect(allowed).toBe(passesOf(policy, "/a/7")(caller, circumstance));
    },
  );
  await fc.assert(property, { seed: 10, numRuns: 1000 });
});
