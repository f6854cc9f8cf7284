import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { defineCatalog, definePolicy, http, permitAll } from "../../src";
import { matchPattern, parsePattern, splitPath } from "../../src/policy/pattern";
import { readTsv } from "../support/fixtures";

const catalog = defineCatalog({});

test("all 400 recorded cases agree, through the policy's index", () => {
  const cases = readTsv("path-patterns.tsv");
  const wrong = cases.filter(([pattern, path, matches]) => {
    const policy = definePolicy(catalog, { only: [http("GET", pattern!, permitAll)] });
    return String(policy.ruleFor({ method: "GET", path: path! }) !== undefined) !== matches;
  });
  expect([cases.length, wrong]).toEqual([400, []]);
});

test("both spellings of a capture take one segment, also beside **", () => {
  expect({ ...matchPattern(parsePattern("/a/{x}/**/:y"), splitPath("/a/1/b/c/2")) }).toEqual({ x: "1", y: "2" });
});

test("a pattern agrees with the regular expression that it stands for", async () => {
  const segment = fc.constantFrom("a", "b", "ab", "*", "**", "a*", "*b", "a*b", "*a*", "a*a");
  const path = fc.array(fc.constantFrom("a", "b", "ab", "aa", "aba", "ba"), { maxLength: 5 });
  await fc.assert(
    fc.property(fc.array(segment, { maxLength: 5 }), path, (segments, texts) => {
      const source = segments
        .map((text) => (text === "**" ? "(?:/[^/]+)*" : `/${text.replaceAll("*", "[^/]*")}`))
        .join("");
      const expected = new RegExp(`^${source}$`).test(texts.map((text) => `/${text}`).join(""));
      expect(matchPattern(parsePattern(`/${segments.join("/")}`), texts) !== undefined).toBe(expected);
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test.each([
  ["notes", /start with "\/"/],
  ["/a?", /"\?" is not part/],
  ["/:id?", /"\?" is not part/],
  ["/{id:[0-9]+}", /regex/],
  ["/a{id}", /whole segment/],
  ["/a**", /stands alone/],
  ["/a//b", /empty segment/],
  ["/a/../b", /"\.\." segment/],
  ["/a%20b", /decoded/],
  ["/{id}/:id", /twice/],
])("%s is refused with the reason", (pattern, reason) => {
  expect(() => http("GET", pattern, permitAll)).toThrow(reason);
});
