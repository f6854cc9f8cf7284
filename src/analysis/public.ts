export { formatFindings } from "./format-findings";
export type { EndpointCoverage, Finding, FindingKind, Report, Witness } from "./report";
