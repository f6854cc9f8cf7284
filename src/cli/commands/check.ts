import { formatFindings } from "../../analysis/format-findings";
import type { Finding } from "../../analysis/report";
import type { Inspection } from "../../gate/inspect";
import { count } from "../columns";
import { type Command, exitCodes, type Invocation, readArguments, wantsFormat } from "../command";
import { loadApplication, MODULE_HELP } from "../load-application";
import { toSarif } from "../sarif";

export default {
  summary: "Prove that every endpoint has a rule, and find rules that are dead or doubtful",
  usage: "MODULE",
  help: `${MODULE_HELP}\n\nExit code 1 means that there are errors.`,
  options: {
    strict: { description: "Fail on warnings too." },
    sarif: { description: "Print SARIF 2.1.0, for code scanning." },
  },
  async run(invocation) {
    const [modulePath] = readArguments(invocation.args, "MODULE");
    const sarif = wantsFormat(invocation, "sarif");
    const inspection = await loadApplication(modulePath);
    const { report } = inspection;
    const passes = invocation.flag("strict") ? report.findings.length === 0 : report.ok;
    if (sarif) invocation.print(JSON.stringify(toSarif(report.findings, modulePath), null, 2));
    else invocation.answer(report, describe(inspection, passes, invocation));
    return passes ? exitCodes.ok : exitCodes.failed;
  },
} satisfies Command;

function describe({ report, endpoints }: Inspection, passes: boolean, { paint }: Invocation): string {
  const { error = [], warning = [] } = Object.groupBy(report.findings, ({ severity }) => severity);
  const emphasize = (line: string, { kind, severity }: Finding): string =>
    `${paint(severity === "error" ? "red" : "yellow", line)}  ${paint("dim", `[${kind}]`)}`;
  const section = (title: string, listed: Finding[]): string[] =>
    listed.length > 0 ? [paint("bold", title), formatFindings(listed, emphasize)] : [];
  const own = report.endpoints.filter((_, at) => !endpoints[at]?.builtIn);
  const covered = own.filter(({ status }) => status === "covered").length;
  const builtIn = endpoints.length - own.length;
  const summary = [
    `${covered} of ${count(own.length, "endpoint")} covered${builtIn > 0 ? `, beside Portcullis's own ${builtIn}` : ""}.`,
    `${count(error.length, "error")}, ${count(warning.length, "warning")}.`,
    ...(report.ok && !passes ? ["--strict fails on warnings."] : []),
  ].join(" ");
  return [...section("Errors", error), ...section("Warnings", warning), paint(passes ? "green" : "red", summary)].join(
    "\n\n",
  );
}
