import { SNAPSHOT_FORMAT, takeSnapshot } from "../../analysis/diff/snapshot";
import { writeSnapshot } from "../../analysis/diff/snapshot-file";
import { SetupError } from "../../support/setup-error";
import { count } from "../columns";
import { type Command, exitCodes, readArguments } from "../command";
import { loadApplication, MODULE_HELP } from "../load-application";
import { fileOption, readSnapshotText, snapshotFile } from "../snapshot-option";
import { writeOutput } from "../write-output";

export default {
  summary: 'Write what the policy means for each endpoint to a file, to commit and to "diff" against',
  usage: "MODULE",
  help: MODULE_HELP,
  options: { file: fileOption },
  async run(invocation) {
    const [modulePath] = readArguments(invocation.args, "MODULE");
    const file = snapshotFile(invocation);
    const present = (await readSnapshotText(file)) ?? "";
    if (present.trim() && !present.includes(`"${SNAPSHOT_FORMAT}"`)) {
      throw new SetupError("file-exists", `${file} exists and is not a snapshot. Name another file with --file.`);
    }
    const { policy, endpoints } = await loadApplication(modulePath);
    const snapshot = takeSnapshot(policy, endpoints);
    await writeOutput(file, writeSnapshot(snapshot));
    const { length } = snapshot.endpoints;
    invocation.answer({ file, endpoints: length }, `Wrote ${count(length, "endpoint")} to ${file}.`);
    return exitCodes.ok;
  },
} satisfies Command;
