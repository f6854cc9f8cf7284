import { compareEndpoints } from "../../analysis/diff/snapshot";
import { reachOf } from "../../analysis/reach";
import { describeAccess } from "../../policy/describe-access";
import { describeMatcher } from "../../policy/rule";
import { describeLocation } from "../../policy/source-location";
import { columns, count } from "../columns";
import { type Command, exitCodes, readArguments } from "../command";
import { loadApplication, MODULE_HELP } from "../load-application";

export default {
  summary: "List each endpoint with its rule and its access.",
  usage: "MODULE",
  help: MODULE_HELP,
  options: { all: { description: "List Portcullis's own endpoints too." } },
  async run({ args, flag, answer, paint }) {
    const [modulePath] = readArguments(args, "MODULE");
    const { policy, endpoints, report } = await loadApplication(modulePath);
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
      const several = rules.length > 1 || status === "partial";
      const cells = rules.map(({ id, matcher, access, reportOnly }) => {
        const text = `${access}${reportOnly ? " (NOT ENFORCED: report-only)" : ""}`;
        return [id, `${isPublic ? paint("yellow", text) : text}${several ? paint("dim", `  for ${matcher}`) : ""}`];
      });
      if (status !== "covered")
        cells.push(["-", paint("red", status === "partial" ? "no rule for the rest" : "no rule")]);
      return cells.map((row, at) => (at === 0 ? [method, path, ...row] : ["", "", ...row]));
    });
    const heading = ["METHOD", "ENDPOINT", "RULE", "ACCESS"].map((title) => paint("bold", title));
    const hidden = endpoints.length - listed.length;
    const footer = `${count(listed.length, "endpoint")}.${hidden > 0 ? ` --all adds the ${hidden} of Portcullis itself.` : ""}`;
    answer(listed, `${columns([heading, ...rows])}\n\n${footer}`);
    return exitCodes.ok;
  },
} satisfies Command;
