import type { Access } from "../../policy/access";
import { describeAccess } from "../../policy/describe-access";
import { describeMatcher, type Rule } from "../../policy/rule";
import { describeLocation } from "../../policy/source-location";
import { TooComplex } from "../budget";
import type { Finding } from "../report";

const LISTED_RULES = 8;
const PLAIN_ACCESS: Partial<Record<Access["kind"], string>> = {
  permitAll: "allows anyone",
  denyAll: "allows nobody",
  authenticated: "allows anyone who is signed in",
  anonymous: "allows anyone who is not signed in",
};

/** `GET /notes/{id}  needs note:detail` */
export function describeRule(rule: Rule): string {
  return `${describeMatcher(rule)}  ${PLAIN_ACCESS[rule.access.kind] ?? `needs ${describeAccess(rule.access)}`}`;
}

/** A line for each rule: `hidden by notes#1 (src/notes/rules.ts:11)  GET /notes/{id}  needs note:detail`. */
export function citeRules(lead: string, rules: readonly Rule[]): string[] {
  const lines = rules.slice(0, LISTED_RULES).map((rule) => {
    const place = rule.builtIn ? "built in" : describeLocation(rule.source);
    return `${lead} ${rule.id} (${place})  ${describeRule(rule)}`;
  });
  return rules.length > lines.length ? [...lines, `and ${rules.length - lines.length} more`] : lines;
}

export const REPLACE_BUILT_IN =
  "Portcullis's own rules come first: to replace their access, use the access option of portcullis()";

export const howToAcknowledge = (kind: string): string => `give the rule { acknowledge: { "${kind}": "the reason" } }`;

export type RuleFinding = Omit<Finding, "message" | "rules" | "source" | "severity"> & {
  readonly severity?: Finding["severity"];
  /** Follows the rule's id in the message. */
  readonly says: string;
  readonly others?: readonly Rule[];
};

/** A finding about one rule: a warning unless it says otherwise, and none when the rule acknowledges that warning. */
export function ruleFinding(rule: Rule, finding: RuleFinding): Finding[] {
  const { kind, severity = "warning", says, others = [], details = [], ...rest } = finding;
  if (severity === "warning" && kind in rule.acknowledge) return [];
  const message = `${rule.id} ${says} (${describeLocation(rule.source)})`;
  const rules = [rule, ...others].map(({ id }) => id);
  return [{ kind, severity, message, rules, details: [describeRule(rule), ...details], source: rule.source, ...rest }];
}

export function tooComplex(rule: Rule): Finding[] {
  return ruleFinding(rule, {
    kind: "too-complex",
    severity: "error",
    says: "is too tangled to analyse exactly",
    fix: 'simplify it, or the rules that share its paths: fewer "**" and "*" in a pattern, or a smaller expression',
  });
}

/** What `check` finds, or the refusal of `rule` if it gives up. */
export function unlessTooComplex(rule: Rule, check: () => Finding[]): Finding[] {
  try {
    return check();
  } catch (error) {
    if (error instanceof TooComplex) return tooComplex(rule);
    throw error;
  }
}
