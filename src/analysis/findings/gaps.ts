import type { Catalog } from "../../catalog/catalog";
import type { Coverage } from "../coverage";
import type { Finding } from "../report";
import { ruleSuggester } from "../suggest-rule";
import { citeRules } from "./rule-finding";

const ONE_STAR = 'in a rule, "*" is one segment, and "**" is the rest of the path';

/** Endpoints with a request that no rule matches, each with a rule to paste. */
export function findGaps(catalog: Catalog, coverages: readonly Coverage[]): Finding[] {
  const suggest = ruleSuggester(catalog);
  return coverages.flatMap(({ endpoint, rules, gap, tangled }): Finding[] => {
    if (!gap || tangled.length > 0) return [];
    const { transport, method, path } = endpoint;
    const shared = {
      severity: "error",
      rules: rules.map(({ id }) => id),
      witness: gap,
      endpoint: { transport, method, path },
      fix: `add to a module:  ${suggest(endpoint).join(", ")}`,
    } as const;
    const [first] = rules;
    if (!first) return [{ kind: "uncovered", message: `${method} ${path} has no rule.`, ...shared }];
    const message = `${method} ${path} is only partly covered: no rule matches ${gap.method} ${gap.path}.`;
    const oneStar =
      transport === "http" && rules.some(({ pattern }) => path.endsWith("/*") && pattern.source.endsWith("/*"));
    const details = [...citeRules("in part by", rules), ...(oneStar ? [ONE_STAR] : [])];
    return [{ kind: "partial", message, ...shared, details, source: first.source }];
  });
}
