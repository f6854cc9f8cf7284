import { copy, describeRestored } from "../../store/backup/operations";
import { chosenDatabaseUrl, chosenDataDir, databaseOptions, mustExist } from "../chosen-database";
import { type Command, exitCodes, usageError } from "../command";

export default {
  summary: "Copy the embedded database to PostgreSQL",
  usage: "[URL]",
  help:
    "URL names the PostgreSQL database, and defaults to DATABASE_URL. Stop the application first. The copy applies " +
    "all or nothing, and the embedded database is left as it is.",
  options: {
    "data-dir": databaseOptions["data-dir"],
    replace: { description: "Discard the rows that the same tables hold in PostgreSQL now." },
  },
  async run(invocation) {
    const [databaseUrl = chosenDatabaseUrl(invocation), ...rest] = invocation.args;
    if (databaseUrl === undefined || rest.length > 0) {
      throw usageError("Name the PostgreSQL database to move to, as the one argument or in DATABASE_URL.");
    }
    const source = mustExist({ dataDir: chosenDataDir(invocation) });
    const moved = await copy(source, { databaseUrl }, { replace: invocation.flag("replace") });
    invocation.answer(moved, `Copied ${describeRestored(moved)}\nSet DATABASE_URL and start the application.`);
    return exitCodes.ok;
  },
} satisfies Command;
