import type { Transport } from "../policy/rule";
import type { SourceLocation } from "../policy/source-location";

/** What a finding is about. docs/analysis.md has the meaning and the severity of each. */
export type FindingKind =
  | "uncovered"
  | "partial"
  | "unguarded"
  | "shadowed"
  | "too-complex"
  | "entity-leak"
  | "collision"
  | "overlap"
  | "accidental"
  | "unsatisfiable"
  | "public-write"
  | "catch-all"
  | "report-only"
  | "unused-rule"
  | "unused-permission";

/** A request or a frame that shows a finding. Its path is decoded, as rules see it. */
export interface Witness {
  readonly method: string;
  readonly path: string;
}

/** Something wrong or doubtful in a policy. An error stops the start. */
export interface Finding {
  readonly kind: FindingKind;
  readonly severity: "error" | "warning";
  /** One line that names the endpoint, rule or permission. */
  readonly message: string;
  /** Rule ids. The first is the one that the finding is about. */
  readonly rules: readonly string[];
  readonly witness?: Witness;
  /** Further lines, such as the rules involved with their source lines. */
  readonly details?: readonly string[];
  /** What to do about it. */
  readonly fix?: string;
  /** The endpoint that it is about, if it is about one. */
  readonly endpoint?: Pick<EndpointCoverage, "transport" | "method" | "path">;
  /** The key of an unused permission. */
  readonly permission?: string;
  /** Where the first of `rules` was written. */
  readonly source?: SourceLocation;
}

/** Whether rules decide every request for one endpoint. */
export interface EndpointCoverage {
  readonly transport: Transport;
  readonly method: string;
  readonly path: string;
  readonly status: "covered" | "partial" | "uncovered";
  /** The ids of the rules that decide its requests, in the policy's order. */
  readonly rules: readonly string[];
}

/** What analysis proves about a policy and an application. */
export interface Report {
  /** True when no finding is an error. */
  readonly ok: boolean;
  readonly endpoints: readonly EndpointCoverage[];
  /** Errors first. Acknowledged warnings are left out. */
  readonly findings: readonly Finding[];
}

/** The report with further findings, its order and `ok` kept true. */
export function withFindings(report: Pick<Report, "endpoints" | "findings">, more: readonly Finding[]): Report {
  const { error = [], warning = [] } = Object.groupBy([...report.findings, ...more], ({ severity }) => severity);
  return { ok: error.length === 0, endpoints: report.endpoints, findings: [...error, ...warning] };
}
