import { describeChange } from "../../analysis/diff/describe-change";
import { type Diff, diffSnapshots, type EndpointDiff } from "../../analysis/diff/diff-snapshots";
import { takeSnapshot } from "../../analysis/diff/snapshot";
import { readSnapshot } from "../../analysis/diff/snapshot-file";
import { SetupError } from "../../support/setup-error";
import { columns, count } from "../columns";
import { type Colour, type Command, exitCodes, type Invocation, readArguments, wantsFormat } from "../command";
import { loadApplication, MODULE_HELP } from "../load-application";
import { fileOption, readSnapshotText, snapshotFile } from "../snapshot-option";

/** In the order of reading: what opens comes first. */
const COLOURS: Record<EndpointDiff["change"], Colour> = {
  "more-open": "red",
  incomparable: "red",
  "more-closed": "green",
  unchanged: "dim",
};
const CHANGES = Object.keys(COLOURS);
/** GitHub refuses a comment of over 65,536 characters. */
const MARKDOWN_CHARACTERS = 60_000;

export default {
  summary: "Compare the policy with its snapshot by meaning, and fail if anything opens",
  usage: "MODULE",
  help: `${MODULE_HELP}\n\nExit code 1 means that some call passes now that did not before.\nTo accept that, take a new snapshot.`,
  options: { file: fileOption, markdown: { description: "Print Markdown, for a pull request." } },
  async run(invocation) {
    const [modulePath] = readArguments(invocation.args, "MODULE");
    const file = snapshotFile(invocation);
    const markdown = wantsFormat(invocation, "markdown");
    const text = await readSnapshotText(file);
    if (text === undefined) {
      throw new SetupError("no-snapshot", `There is no ${file}. Write it with "portcullis snapshot ${modulePath}".`);
    }
    const before = readSnapshot(text, file);
    const { policy, endpoints } = await loadApplication(modulePath);
    const diff = diffSnapshots(before, takeSnapshot(policy, endpoints));
    const described = diff.endpoints.map((each) => ({ ...each, message: `${nameOf(each)} ${describeChange(each)}` }));
    invocation.answer({ ...diff, endpoints: described }, markdown ? asMarkdown(diff) : asText(diff, invocation));
    return diff.opens ? exitCodes.failed : exitCodes.ok;
  },
} satisfies Command;

const nameOf = ({ method, path }: EndpointDiff): string => `${method} ${path}`;
const inWords = (change: string): string => change.replace("-", " ");

function worthListing({ endpoints }: Diff): EndpointDiff[] {
  return endpoints
    .filter(({ change, presence }) => change !== "unchanged" || presence !== "kept")
    .sort((a, b) => CHANGES.indexOf(a.change) - CHANGES.indexOf(b.change));
}

function summary({ opens, endpoints }: Diff): string {
  const byChange = Map.groupBy(endpoints, ({ change }): string => change);
  const counts = CHANGES.flatMap((change) =>
    byChange.has(change) ? `${byChange.get(change)?.length} ${inWords(change)}` : [],
  );
  return `${opens ? "Access opens" : "Nothing opens"}. Of ${count(endpoints.length, "endpoint")}: ${counts.join(", ") || "none"}.`;
}

function asText(diff: Diff, { paint }: Invocation): string {
  const rows = worthListing(diff).map((each) => [
    paint(COLOURS[each.change], inWords(each.change)),
    `${nameOf(each)} ${describeChange(each)}`,
  ]);
  const advice = diff.opens ? '\nIf that is meant, run "portcullis snapshot" and commit the file.' : "";
  return [columns(rows), paint("bold", summary(diff)) + advice].filter(Boolean).join("\n\n");
}

function asMarkdown(diff: Diff): string {
  const listed = worthListing(diff);
  let room = MARKDOWN_CHARACTERS;
  const rows = listed
    .map((each) => {
      const change = each.opened ? `**${inWords(each.change)}**` : inWords(each.change);
      return `| ${change} | ${codeSpan(nameOf(each))} ${describeChange(each, codeSpan)} |`;
    })
    .filter((row) => {
      room -= row.length + 1;
      return room >= 0;
    });
  return [
    "### Access changes",
    summary(diff),
    ...(rows.length > 0 ? [["| Change | Example |", "| --- | --- |", ...rows].join("\n")] : []),
    ...(rows.length < listed.length
      ? [`And ${listed.length - rows.length} more. \`portcullis diff\` lists them all.`]
      : []),
  ].join("\n\n");
}

/** Text that stays text in a table's cell, whatever it holds. */
function codeSpan(text: string): string {
  const inner = text.replace(/\s+/g, " ").replaceAll("|", "\\|");
  const fence = "`".repeat(Math.max(0, ...(inner.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return fence.length > 1 ? `${fence} ${inner} ${fence}` : `${fence}${inner}${fence}`;
}
