export type { EndpointCoverage, Finding, FindingKind, Report, Witness } from "./report";
