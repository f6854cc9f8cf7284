import { relative, sep } from "node:path";
import { version } from "../../package.json";
import type { Finding, FindingKind } from "../analysis/report";

const MEANINGS: Record<FindingKind, string> = {
  uncovered: "No rule matches any request for an endpoint.",
  partial: "Some request for an endpoint matches no rule.",
  unguarded: "A route would run without the guard.",
  shadowed: "Earlier rules take all that a rule matches.",
  "too-complex": "A rule is too tangled to analyse exactly.",
  "entity-leak": "A response or a view exposes a raw table.",
  collision: "A route of the application has the place of one of Portcullis's own.",
  overlap: "The order of modules decides a request.",
  accidental: "A fixed route is covered only through a rule's parameter.",
  unsatisfiable: "Nobody can pass a rule that is not denyAll.",
  "public-write": "Anonymous callers can reach a method that changes state.",
  "catch-all": "A rule opens every path to anyone.",
  "report-only": "A module is not enforced.",
  "unused-rule": "A rule matches no endpoint.",
  "unused-permission": "Nothing asks for a permission.",
};

/** SARIF 2.1.0. Code scanning wants a place for every result, so one without a rule points at the application's module. */
export function toSarif(findings: readonly Finding[], modulePath: string): object {
  const kinds = [...new Set(findings.map(({ kind }) => kind))];
  const rules = kinds.map((id) => ({
    id,
    shortDescription: { text: MEANINGS[id] },
    fullDescription: { text: MEANINGS[id] },
    help: { text: `${MEANINGS[id]} See docs/analysis.md in the package.` },
  }));
  const results = findings.map(({ kind, severity, message, details = [], fix, source }) => {
    const { file, line } = source && source.line > 0 ? source : { file: modulePath, line: 1 };
    return {
      ruleId: kind,
      ruleIndex: kinds.indexOf(kind),
      level: severity,
      message: { text: escapeMessage([message, ...details, ...(fix ? [fix] : [])].join("\n")) },
      locations: [{ physicalLocation: { artifactLocation: { uri: toUri(file) }, region: { startLine: line } } }],
    };
  });
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [{ tool: { driver: { name: "portcullis", version, rules } }, results }],
  };
}

/** In SARIF, a single brace belongs to a placeholder, and `[text](place)` is a link. */
function escapeMessage(text: string): string {
  return text.replace(/[{}]/g, "$&$&").replace(/[[\]\\]/g, "\\$&");
}

function toUri(file: string): string {
  return relative(process.cwd(), file).split(sep).map(encodeURIComponent).join("/");
}
