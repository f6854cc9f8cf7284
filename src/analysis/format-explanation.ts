import type { Principal } from "../policy/principal";
import type { ExplainedPart, Explanation } from "./explain";
import { describeChain } from "./grant-chain";

const REASONS: Record<Explanation["reason"], string> = {
  granted: "",
  denied: "",
  abstained: ", as every check abstained",
  "no-rule": ", as no rule matches it",
  "no-endpoint": ", as no endpoint serves it",
  error: ", as a check failed",
};

const COMBINATORS: Partial<Record<ExplainedPart["kind"], string>> = {
  anyOf: "any of",
  allOf: "all of",
  consensus: "most of",
  not: "not",
};

/** The outcome, the rule, and a line for each part of its access. `emphasize` may colour a verdict. */
export function formatExplanation(
  { method, path, allowed, reason, reportOnly, error, endpoint, rule, params, tree }: Explanation,
  caller: Principal,
  emphasize: (text: string, verdict: ExplainedPart["verdict"]) => string = (text) => text,
): string {
  function partLines({ kind, text, verdict, chain, missing, parts }: ExplainedPart, indent: string): string[] {
    const why = chain ? `  through ${describeChain(chain)}` : missing ? `  missing: ${missing.join(" or ")}` : "";
    const line = `  ${emphasize(verdict.padEnd(8), verdict)}  ${indent}${COMBINATORS[kind] ?? text}${why}`;
    return [line, ...parts.flatMap((part) => partLines(part, `${indent}  `))];
  }
  const outcome = reportOnly
    ? `${emphasize("let through", "abstain")}: it would be denied${REASONS[reason]}, but the module is report-only`
    : `${allowed ? emphasize("allowed", "grant") : emphasize("denied", "deny")}${REASONS[reason]}`;
  const facts = {
    caller: caller.authenticated ? `${caller.username}, signed in` : "anonymous",
    endpoint,
    rule: rule && `${rule.id} (${rule.source})  ${rule.matcher}`,
    captured: Object.entries(params)
      .map(([name, value]) => `${name}=${value}`)
      .join(" "),
    failure: error,
  };
  return [
    `${method} ${path} is ${outcome}.`,
    ...Object.entries(facts).flatMap(([label, text]) => (text ? `  ${label.padEnd(8)}  ${text}` : [])),
    ...(tree ? ["", ...partLines(tree, "")] : []),
  ].join("\n");
}
