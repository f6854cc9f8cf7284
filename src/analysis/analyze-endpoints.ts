import type { Access } from "../policy/access";
import type { Endpoint } from "../policy/endpoint";
import type { Policy } from "../policy/policy";
import { coverEndpoints } from "./coverage";
import { findAccessFlaws } from "./findings/access";
import { findAccidental } from "./findings/accidental";
import { findGaps } from "./findings/gaps";
import { findOverlaps } from "./findings/overlaps";
import { findReportOnly } from "./findings/report-only";
import { tooComplex } from "./findings/rule-finding";
import { findShadowed } from "./findings/shadowed";
import { findUnusedPermissions, findUnusedRules } from "./findings/unused";
import { type Finding, type Report, withFindings } from "./report";

export interface AnalysisOptions {
  /** Expressions outside the rules, such as those of fields and transitions. What they name is not unused. */
  readonly alsoAsked?: readonly Access[];
}

/** Proves a policy against endpoints. The report lists them in the order given. */
export function analyzeEndpoints(
  policy: Policy,
  endpoints: readonly Endpoint[],
  { alsoAsked = [] }: AnalysisOptions = {},
): Report {
  const coverages = coverEndpoints(policy, endpoints);
  const shadowed = findShadowed(policy);
  const findings = [
    ...coverages.flatMap(({ tangled }) => tangled.flatMap(tooComplex)),
    ...findGaps(policy.catalog, coverages),
    ...shadowed.findings,
    ...findReportOnly(policy, coverages),
    ...findAccessFlaws(policy, coverages),
    ...findOverlaps(policy, coverages, shadowed.dead),
    ...findAccidental(policy.catalog, coverages),
    ...findUnusedRules(policy, coverages, shadowed.dead),
    ...findUnusedPermissions(policy, alsoAsked),
  ];
  const listed = coverages.map(({ endpoint: { transport, method, path }, status, rules }) => ({
    transport,
    method,
    path,
    status,
    rules: rules.map(({ id }) => id),
  }));
  return withFindings({ endpoints: listed, findings: [] }, refuseEachRuleOnce(findings));
}

/** Several questions may give up on the same rule. */
function refuseEachRuleOnce(findings: readonly Finding[]): Finding[] {
  const refused = new Set<string>();
  return findings.filter(
    ({ kind, message }) => kind !== "too-complex" || (!refused.has(message) && refused.add(message)),
  );
}
