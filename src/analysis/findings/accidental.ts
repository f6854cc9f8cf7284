import type { Catalog } from "../../catalog/catalog";
import { matchPattern, type Pattern } from "../../policy/pattern";
import type { Rule } from "../../policy/rule";
import type { Coverage } from "../coverage";
import { FRESH } from "../paths/common-segments";
import type { Finding } from "../report";
import { ruleSuggester } from "../suggest-rule";
import { ruleFinding } from "./rule-finding";

/** Endpoints whose fixed segment every deciding rule takes for a parameter: `/notes/export` under `/notes/{id}`. */
export function findAccidental(catalog: Catalog, coverages: readonly Coverage[]): Finding[] {
  const suggest = ruleSuggester(catalog);
  return coverages.flatMap(({ endpoint, status, rules }) => {
    if (status !== "covered" || endpoint.builtIn) return [];
    const captures = rules.map((rule) => endpoint.shapes.flatMap((shape) => fixedCaptures(rule, shape))[0]);
    const [rule, ...others] = rules;
    const [capture] = captures;
    if (!rule || !capture || captures.includes(undefined)) return [];
    const { transport, method, path } = endpoint;
    return ruleFinding(rule, {
      kind: "accidental",
      says: `covers ${method} ${path} only by taking "${capture.text}" for {${capture.name}}`,
      others,
      endpoint: { transport, method, path },
      fix: rule.builtIn
        ? "move the route, or move Portcullis's own to another prefix"
        : `add above it:  ${suggest(endpoint).join(", ")}`,
    });
  });
}

function fixedCaptures(rule: Rule, shape: Pattern): { name: string; text: string }[] {
  const template = shape.segments.map((segment) => (segment.kind === "literal" ? segment.text : FRESH));
  const captures = Object.entries(matchPattern(rule.pattern, template) ?? {});
  return captures.filter(([, text]) => text !== FRESH).map(([name, text]) => ({ name, text }));
}
