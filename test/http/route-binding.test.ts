import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { custom, defineCatalog, definePolicy, http, permitAll } from "../../src";
import { bindRoutes } from "../../src/http/route-binding";
import { httpEndpoint } from "../../src/policy/endpoint";
import { matchPattern } from "../../src/policy/pattern";
import { matchesMethod } from "../../src/policy/rule";

const catalog = defineCatalog({});
const reads = custom("reads", () => true);
const word = fc.constantFrom("a", "b", "ab", "c");
const rule = fc.record({
  method: fc.constantFrom<any>("GET", "POST", "*", ["GET", "POST"]),
  segments: fc.array(fc.constantFrom("a", "b", "*", "**", "{}", "a*", "*b"), { maxLength: 4 }),
  access: fc.constantFrom(permitAll, reads),
});
const request = fc.record({
  routeMethod: fc.constantFrom("GET", "POST", "ALL"),
  method: fc.constantFrom("GET", "POST", "PUT"),
  parts: fc.array(fc.tuple(fc.constantFrom("literal", "param", "optional", "absent", "prefixed"), word), {
    maxLength: 3,
  }),
  rest: fc.option(fc.array(word, { maxLength: 2 })),
});

test("the rule bound to a route is the first that matches the request, with the same captures", async () => {
  await fc.assert(
    fc.property(
      fc.array(rule, { maxLength: 30, size: "max" }),
      request,
      (rules, { routeMethod, method, parts, rest }) => {
        const policy = definePolicy(catalog, {
          all: rules.map((each) =>
            http(
              each.method,
              `/${each.segments.map((text, at) => text.replace("{}", `{v${at}}`)).join("/")}`,
              each.access,
            ),
          ),
        });
        const spelled = parts.map(
          ([kind, text], at) =>
            ({ literal: text, param: `:p${at}`, optional: `:p${at}?`, absent: `:p${at}?`, prefixed: `a:p${at}` })[kind],
        );
        const present = parts.map(([kind, text], at) => ({ kind, text, at })).filter(({ kind }) => kind !== "absent");
        const params = { ...Object.fromEntries(present.map(({ at, text }) => [`p${at}`, text])), "*": rest?.join("/") };
        const path = [...present.map(({ kind, text }) => (kind === "prefixed" ? `a${text}` : text)), ...(rest ?? [])];
        const endpoint = httpEndpoint(routeMethod, `/${[...spelled, ...(rest ? ["*"] : [])].join("/")}`);
        const used = routeMethod === "ALL" ? method : routeMethod;

        const expected = policy.rules.find((each) => matchesMethod(each, used) && matchPattern(each.pattern, path));
        const bound: any = bindRoutes(policy, [endpoint])(endpoint).match(used, params);
        expect(typeof bound).toBe("object");
        expect(bound.rule?.id).toBe(expected?.id);
        if (expected?.access === reads)
          expect({ ...bound.params }).toEqual({ ...matchPattern(expected.pattern, path) });
      },
    ),
    { seed: 2, numRuns: 3000 },
  );
});
