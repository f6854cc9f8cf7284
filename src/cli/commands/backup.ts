import { existsSync } from "node:fs";
import { backUp } from "../../store/backup/operations";
import { chosenDatabase, databaseOptions, mustExist } from "../chosen-database";
import { type Command, exitCodes, usageError } from "../command";

export default {
  summary: "Write the whole database to a file, the application's tables too",
  usage: "FILE",
  help:
    "The file holds one consistent moment. PostgreSQL can be backed up while the application runs; for the embedded " +
    "database, stop it first.\n\nThe file holds password hashes and the signing secret, so only its owner may read it.",
  options: { ...databaseOptions, force: { description: "Overwrite FILE if it exists." } },
  async run(invocation) {
    const [file, ...rest] = invocation.args;
    if (file === undefined || rest.length > 0) throw usageError("Name one file to write the backup to.");
    if (existsSync(file) && !invocation.flag("force")) throw usageError(`${file} exists. Add --force to overwrite it.`);
    const { tables, rows } = await backUp(mustExist(chosenDatabase(invocation)), file);
    invocation.answer({ file, tables, rows }, `Wrote ${rows} rows of ${tables} tables to ${file}.`);
    return exitCodes.ok;
  },
} satisfies Command;
