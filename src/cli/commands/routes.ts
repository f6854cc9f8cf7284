import { compareEndpoints } from "../../analysis/diff/snapshot";
import { formatFindings } from "../../analysis/format-findings";
import { reachOf } from "../../analysis/reach";
import { describeAccess } from "../../policy/describe-access";
import { describeMatcher } from "../../policy/rule";
import { describeLocation } from "../../policy/source-location";
import { SetupError } from "../../support/setup-error";
import { columns, count } from "../columns";
import { type Command, exitCodes, readArguments } from "../command";
import { loadApplication, MODULE_HELP } from "../load-application";

export default {
  summary: "List each endpoint with its rule and its access",
  usage: "MODULE",
  help: MODULE_HELP,
  options: { all: { description: "List Portcullis's own endpoints too." } },
  async run({ args, flag, answer, paint }) {
    const [modulePath] = readArguments(args, "MODULE");
    const { policy, endpoints, report } = await loadApplication(modulePath);
    const tangled = report.findings.filter(({ kind }) => kind === "too-complex");
    if (tangled.length > 0)
      throw new SetupError("too-complex", `The rules cannot be listed.\n\n${formatFindings(tangled)}`);
    const reach = reachOf(policy, endpoints);
    const listed = report.endpoints
      .filter((_, at) => flag("all") || !endpoints[at]?.builtIn)
      .sort(compareEndpoints)
      .map((endpoint) => ({
        ...endpoint,
        public: reach.isPublic(endpoint),
        rules: reach.rulesOf(endpoint).map((rule) => ({
          id: rule.id,
          matcher: describeMatcher(rule),
          access: describeAccess(rule.access),
          reportOnly: policy.isReportOnly(rule),
          source: describeLocation(rule.source),
        })),
        smallestSets: reach.smallestSets(endpoint),
      }));

    const rows = listed.flatMap(({ method, path, status, rules, public: isPublic }) => {
      const lines = rules.map(({ id, matcher, access, reportOnly }) => {
        const text = `${access}${reportOnly ? " (NOT ENFORCED: report-only)" : ""}`;
        return [matcher, id, isPublic ? paint("yellow", text) : text];
      });
      if (status !== "covered") lines.push(["the rest", "-", paint("red", "no rule")]);
      if (lines.length === 1) return lines.map(([, ...cells]) => [method, path, ...cells]);
      return [[method, path], ...lines.map(([part, ...cells]) => ["", paint("dim", `  ${part}`), ...cells])];
    });
    const heading = ["METHOD", "ENDPOINT", "RULE", "ACCESS"].map((title) => paint("bold", title));
    const hidden = endpoints.length - listed.length;
    const footer = `${count(listed.length, "endpoint")}.${hidden > 0 ? ` --all adds Portcullis's own ${hidden}.` : ""}`;
    answer(listed, `${columns([heading, ...rows])}\n\n${footer}`);
    return exitCodes.ok;
  },
} satisfies Command;
