import { formatFindings } from "../../analysis/format-findings";
import type { Finding, Report } from "../../analysis/report";
import { count } from "../columns";
import { type Command, exitCodes, type Invocation, readArguments } from "../command";
import { loadApplication, MODULE_HELP } from "../load-application";
import { toSarif } from "../sarif";

export default {
  summary: "Prove that every endpoint has a rule, and find rules that are dead or doubtful.",
  usage: "MODULE",
  help: `${MODULE_HELP}\nExit code 1 means that there are errors.`,
  options: {
    strict: { description: "Fail on warnings too." },
    sarif: { description: "Print SARIF 2.1.0, for code scanning." },
  },
  async run(invocation) {
    const [modulePath] = readArguments(invocation.args, "MODULE");
    const { report } = await loadApplication(modulePath);
    if (invocation.flag("sarif")) invocation.print(JSON.stringify(toSarif(report.findings, modulePath), null, 2));
    else invocation.answer(report, describe(report, invocation));
    const passes = invocation.flag("strict") ? report.findings.length === 0 : report.ok;
    return passes ? exitCodes.ok : exitCodes.failed;
  },
} satisfies Command;

function describe({ endpoints, findings }: Report, { paint }: Invocation): string {
  const { error = [], warning = [] } = Object.groupBy(findings, ({ severity }) => severity);
  const emphasize = (line: string, { kind, severity }: Finding): string =>
    `${paint(severity === "error" ? "red" : "yellow", line)}  ${paint("dim", `[${kind}]`)}`;
  const section = (title: string, listed: Finding[]): string[] =>
    listed.length > 0 ? [paint("bold", title), formatFindings(listed, emphasize)] : [];
  const covered = endpoints.filter(({ status }) => status === "covered").length;
  const summary = `${covered} of ${count(endpoints.length, "endpoint")} covered, ${count(error.length, "error")}, ${count(warning.length, "warning")}.`;
  return [
    ...section("Errors", error),
    ...section("Warnings", warning),
    paint(error.length > 0 ? "red" : "green", summary),
  ].join("\n\n");
}
