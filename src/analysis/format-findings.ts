import type { Finding } from "./report";

const LISTED_PERMISSIONS = 40;

/** One indented block for each finding, with an empty line between blocks. `emphasize` may colour a first line. */
export function formatFindings(
  findings: readonly Finding[],
  emphasize: (line: string, finding: Finding) => string = (line) => line,
): string {
  return foldUnusedPermissions(findings)
    .map((finding) => {
      const below = [...(finding.details ?? []), ...(finding.fix ? [finding.fix] : [])];
      return [`  ${emphasize(finding.message, finding)}`, ...below.map((line) => `    ${line}`)].join("\n");
    })
    .join("\n\n");
}

/** A young application has many of these, and a block for each would bury the rest. */
function foldUnusedPermissions(findings: readonly Finding[]): readonly Finding[] {
  const unused = findings.filter(({ permission }) => permission !== undefined);
  const [first] = unused;
  if (!first || unused.length === 1) return findings;
  const keys = unused.slice(0, LISTED_PERMISSIONS).map(({ permission }) => permission);
  const more = unused.length - keys.length;
  const folded: Finding = {
    ...first,
    message: `Nothing asks for ${unused.length} permissions.`,
    details: [`${keys.join(", ")}${more > 0 ? ` and ${more} more` : ""}`],
    fix: "ask for them in rules, or remove them from the catalog",
  };
  return [...findings.filter(({ permission }) => permission === undefined), folded];
}
