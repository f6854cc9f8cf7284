import { describeRestored, restore } from "../../store/backup/operations";
import { chosenDatabase, databaseOptions } from "../chosen-database";
import { type Command, exitCodes, usageError } from "../command";

export default {
  summary: "Fill a database from a backup",
  usage: "FILE",
  help:
    "A backup of either kind of database restores into either. It applies all or nothing. Stop the application " +
    "first.\n\nA backup holds SQL that is run as it stands, so restore only files that you trust.",
  options: { ...databaseOptions, replace: { description: "Discard the rows that the backup's tables hold now." } },
  async run(invocation) {
    const [file, ...rest] = invocation.args;
    if (file === undefined || rest.length > 0) throw usageError("Name one backup to restore.");
    const restored = await restore(file, chosenDatabase(invocation), { replace: invocation.flag("replace") });
    invocation.answer(restored, `Restored ${describeRestored(restored)}`);
    return exitCodes.ok;
  },
} satisfies Command;
