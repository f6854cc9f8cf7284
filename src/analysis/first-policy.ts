import type { Endpoint } from "../policy/endpoint";
import type { Pattern } from "../policy/pattern";
import { compareSpecificity } from "./paths/router";
import { ruleSource } from "./suggest-rule";

interface Line {
  readonly endpoint: Endpoint;
  readonly shape: Pattern;
}

/** A rule for GET also takes HEAD, and one for ALL takes everything. */
const METHOD_ORDER = ["HEAD", "GET", "POST", "PUT", "PATCH", "DELETE", "any other", "ALL"];
/** First segments that say nothing about the area. */
const PREFIXES = { http: /^(?:api|v\d+)$/, message: /^(?:topic|queue|app|user)$/ };

/** The source of a policy with `denyAll` for each endpoint, a module for each area, ordered so that no rule hides another. */
export function firstPolicy(endpoints: readonly Endpoint[]): { source: string; rules: number } {
  const lines = endpoints
    .flatMap((endpoint) => endpoint.shapes.map((shape) => ({ endpoint, shape })))
    .sort(compareLines);
  const modules = new Map<string, string[]>();
  const written = new Set<string>();
  for (const line of lines) {
    const rule = ruleSource(line.endpoint, line.shape, "denyAll");
    const matcher = rule.replace(/\{[^}]*\}/g, "*");
    if (written.has(matcher)) continue;
    written.add(matcher);
    const name = areaOf(line);
    modules.set(name, [...(modules.get(name) ?? []), rule]);
  }
  const matchers = new Set([...written].map((rule) => rule.slice(0, rule.indexOf("("))));
  const imports = ["defineCatalog", "definePolicy", ...(written.size > 0 ? ["denyAll"] : []), ...[...matchers].sort()];
  const last = (name: string): number => Number(name === FALLBACK);
  const blocks = [...modules]
    .sort(([a], [b]) => last(a) - last(b) || a.localeCompare(b, "en"))
    .map(([name, rules]) => {
      const key = /^[A-Za-z_]\w*$/.test(name) ? name : JSON.stringify(name);
      return `  ${key}: [\n${rules.map((rule) => `    ${rule},\n`).join("")}  ],\n`;
    });
  const source = `import { ${imports.join(", ")} } from "elysia-portcullis";

// Name the areas of the application here, such as { note: { label: "Notes", scopes: crudScopes } }.
export const catalog = defineCatalog({});
export const { can } = catalog;

// Replace each denyAll with who may pass: can("note:list"), authenticated, permitAll.
// The first rule that matches decides.
export const policy = definePolicy(catalog, {
${blocks.join("")}});
`;
  return { source, rules: written.size };
}

/** Holds the patterns that reach across areas, and so comes last. */
const FALLBACK = "other";

function areaOf({ endpoint, shape: { segments } }: Line): string {
  const area = segments.find(
    (segment) => segment.kind !== "literal" || !PREFIXES[endpoint.transport].test(segment.text),
  );
  if (!area) return "site";
  if (area.kind !== "literal") return FALLBACK;
  return /^[A-Za-z][\w-]*$/.test(area.text) ? area.text : "site";
}

function compareLines(a: Line, b: Line): number {
  const rank = ({ endpoint: { method } }: Line): number =>
    METHOD_ORDER.indexOf(METHOD_ORDER.includes(method) ? method : "any other");
  const spelling = ({ shape }: Line): string =>
    shape.segments.map((segment) => (segment.kind === "literal" ? segment.text : "*")).join("/");
  return compareSpecificity(a.shape, b.shape) || spelling(a).localeCompare(spelling(b), "en") || rank(a) - rank(b);
}
