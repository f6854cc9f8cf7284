import { expect, test } from "bun:test";
import * as fc from "fast-check";
import * as portcullis from "../../src";
import { analyzeEndpoints } from "../../src/analysis/analyze-endpoints";
import { firstPolicy } from "../../src/analysis/first-policy";
import { type Endpoint, httpEndpoint, messageEndpoint } from "../../src/policy/endpoint";
import { routes } from "./brute-force";
import { githubRoutes } from "./github-routes";

function policyFor(endpoints: Endpoint[]): portcullis.Policy {
  const body = firstPolicy(endpoints)
    .source.replace(/^import (.*) from .*/, "const $1 = portcullis;")
    .replace(/^export /gm, "");
  return new Function("portcullis", `${body}; return policy`)(portcullis);
}

test("the first policy for GitHub's routes has a rule for each, and no finding", () => {
  const endpoints = githubRoutes.map(({ method, path }) => httpEndpoint(method, path));
  const policy = policyFor(endpoints);
  expect(analyzeEndpoints(policy, endpoints).findings).toEqual([]);
  expect(policy.rules.map(({ access }) => access.kind)).toEqual(Array(1014).fill("denyAll"));
});

test("it covers any routes", async () => {
  const property = fc.property(fc.array(routes, { maxLength: 8, size: "max" }), (served) => {
    const endpoints = served.map(({ method, path }) => httpEndpoint(method, path));
    expect(analyzeEndpoints(policyFor(endpoints), endpoints).ok).toBe(true);
  });
  await fc.assert(property, { seed: 11, numRuns: 500 });
});

test("it has a module for each area, and one that comes last for what reaches across areas", () => {
  const paths = ["/:slug", "/user/:id", "/api/v1/notes", "/", "/2024", "/__proto__", "/a-b", '/"quoted"/:a/:a'];
  const endpoints = [...paths.map((path) => httpEndpoint("GET", path)), messageEndpoint("SEND", "/app/notes")];
  const policy = policyFor(endpoints);
  expect(Object.keys(policy.modules)).toEqual(["a-b", "notes", "site", "user", "other"]);
  expect(analyzeEndpoints(policy, endpoints).findings).toEqual([]);
});
