// The oracle of the property tests. It lists paths and tries regular expressions, and shares no code with the analysis.
import * as fc from "fast-check";

/** One word for each combination of the literals and globs below that can match a segment. */
const WORDS = ["a", "b", "ab", "az", "zb", "azb", "z"];
const DEPTH = 5;

export function allPaths(words: string[], depth: number): string[] {
  if (depth === 0) return [""];
  const rests = allPaths(words, depth - 1);
  return ["", ...words.flatMap((word) => rests.map((rest) => `/${word}${rest}`))];
}

export function patternRegExp(pattern: string): RegExp {
  const segment = (text: string) =>
    text === "**" ? "(?:/[^/]+)*" : /^(?:\*|\{.*)$/.test(text) ? "/[^/]+" : `/${text.replaceAll("*", "[^/]*")}`;
  return new RegExp(`^${pattern.split("/").filter(Boolean).map(segment).join("")}/?$`);
}

export function routeRegExp(route: string): RegExp {
  const segment = (text: string) =>
    text === "*" ? "(?:/[^/]+)*" : text.endsWith("?") ? "(?:/[^/]+)?" : text[0] === ":" ? "/[^/]+" : `/${text}`;
  return new RegExp(`^${route.split("/").filter(Boolean).map(segment).join("")}/?$`);
}

const universe = allPaths(WORDS, DEPTH);
const known = new Map<string, bigint>();

/** A bit for each listed path that matches. */
export function pathsMatching(expression: RegExp): bigint {
  const bits =
    known.get(expression.source) ?? BigInt(`0b${universe.map((path) => Number(expression.test(path))).join("")}`);
  known.set(expression.source, bits);
  return bits;
}

export interface PlainRule {
  methods: string[] | "*";
  pattern: string;
}

export const takesMethod = ({ methods }: PlainRule, method: string) =>
  methods === "*" || methods.includes(method) || (method === "HEAD" && methods.includes("GET"));

export const firstMatching = <R extends PlainRule>(rules: R[], { method, path }: { method: string; path: string }) =>
  rules.find((rule) => takesMethod(rule, method) && patternRegExp(rule.pattern).test(path));

/** The paths that each rule is the first to match, among `paths`, and those that are left. */
export function divide(rules: PlainRule[], method: string, paths: bigint) {
  let rest = paths;
  const shares = rules.map((rule) => {
    const share = takesMethod(rule, method) ? rest & pathsMatching(patternRegExp(rule.pattern)) : 0n;
    rest ^= share;
    return share;
  });
  return { shares, rest };
}

export const patterns = fc
  .array(fc.constantFrom("a", "b", "ab", "*", "{}", "**", "**", "a*", "*b"), { maxLength: 3 })
  .map((segments) => `/${segments.map((text, at) => text.replace("{}", `{v${at}}`)).join("/")}`);

export const httpRules = fc.record<PlainRule>({
  methods: fc.constantFrom<PlainRule["methods"]>(["GET"], ["GET"], ["POST"], ["GET", "POST"], ["HEAD"], "*", "*"),
  pattern: patterns,
});

export const routes = fc.record({
  method: fc.constantFrom("GET", "GET", "POST", "ALL"),
  path: fc
    .tuple(fc.array(fc.constantFrom("a", "b", "ab", ":"), { maxLength: 2 }), fc.constantFrom("", "", ":", ":?", "*"))
    .map(([head, last]) => [...head, last].filter(Boolean).map((text, at) => text.replace(":", `:p${at}`)))
    .map((segments) => `/${segments.join("/")}`),
});

export const routeLists = fc.uniqueArray(routes, {
  minLength: 1,
  maxLength: 3,
  selector: ({ method, path }) => `${method} ${path.replace("?", "")}`,
});

/** PUT stands for the methods that no rule names. HEAD to an `ALL` route is decided as GET. */
export const methodsOf = (method: string) => (method === "ALL" ? ["GET", "POST", "PUT"] : [method]);
