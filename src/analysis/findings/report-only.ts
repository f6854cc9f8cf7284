import type { Policy } from "../../policy/policy";
import type { Coverage } from "../coverage";
import type { Finding } from "../report";

const LISTED_ENDPOINTS = 5;

/** One warning for each report-only module. It cannot be acknowledged. */
export function findReportOnly(policy: Policy, coverages: readonly Coverage[]): Finding[] {
  return [...new Set(policy.options.reportOnly)].map((module) => {
    const rules = policy.rules.filter((rule) => rule.module === module);
    const open = coverages.filter((coverage) => coverage.rules.some((rule) => rule.module === module));
    const listed = open.slice(0, LISTED_ENDPOINTS).map(({ endpoint }) => `open: ${endpoint.method} ${endpoint.path}`);
    const count = `${open.length} ${open.length === 1 ? "endpoint" : "endpoints"}`;
    return {
      kind: "report-only",
      severity: "warning",
      message: `The module "${module}" is report-only and NOT ENFORCED: it lets anyone through to ${count}.`,
      rules: rules.map(({ id }) => id),
      details: open.length > listed.length ? [...listed, `and ${open.length - listed.length} more`] : listed,
      fix: `when its log shows no wrong denials, remove "${module}" from reportOnly`,
      ...(rules[0] && { source: rules[0].source }),
    };
  });
}
