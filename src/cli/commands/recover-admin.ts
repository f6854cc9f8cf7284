import { randomBytes } from "node:crypto";
import { recoverAdministrator } from "../../admin/users/recover-administrator";
import { databaseOptions } from "../chosen-database";
import { type Command, exitCodes, usageError } from "../command";
import { withAdministration } from "../with-administration";

export default {
  summary: "Get an administrator back, with a new password",
  usage: "[USERNAME]",
  help:
    'Creates the user ("admin" unless named) or enables them, gives them the role admin for good, replaces their ' +
    "password and ends their sign-ins. The audit log records it.\n\nWith the embedded database, stop the application first.",
  options: {
    ...databaseOptions,
    "password-stdin": { description: "Read the password from standard input. Default: make one up and print it." },
  },
  async run(invocation) {
    const [name = "admin", ...rest] = invocation.args;
    if (rest.length > 0) throw usageError("Name at most one user.");
    const generated = invocation.flag("password-stdin") ? undefined : randomBytes(18).toString("base64url");
    const password = generated ?? (await Bun.stdin.text()).replace(/\r?\n$/, "");
    const result = await withAdministration(invocation, (deps) => recoverAdministrator(deps, name, password));
    const shown = generated ? `\nPassword: ${generated}` : "";
    invocation.answer(
      { ...result, password: generated },
      `"${result.username}" is ${result.created ? "a new" : "an"} administrator, and can sign in.${shown}`,
    );
    return exitCodes.ok;
  },
} satisfies Command;
