import { existsSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { firstPolicy } from "../../analysis/first-policy";
import { SetupError } from "../../support/setup-error";
import { count } from "../columns";
import { type Command, exitCodes, readArguments } from "../command";
import { loadRoutes } from "../load-application";
import { writeOutput } from "../write-output";

export default {
  summary: "Write a first policy for an existing application, with denyAll for each route",
  usage: "MODULE",
  help: "MODULE exports an Elysia application, or calls its listen. It is imported, but binds no port.",
  options: {
    out: { value: "FILE", description: "Where to write. Default: policy.ts, beside MODULE." },
    force: { description: "Replace the file if it exists." },
  },
  async run({ args, option, flag, answer }) {
    const [modulePath] = readArguments(args, "MODULE");
    const file = option("out") ?? join(dirname(modulePath), "policy.ts");
    if (existsSync(file) && !flag("force")) {
      throw new SetupError("file-exists", `${file} exists. Name another file with --out, or replace it with --force.`);
    }
    const { endpoints } = await loadRoutes(modulePath);
    const { source, rules } = firstPolicy(endpoints.filter(({ builtIn }) => !builtIn));
    await writeOutput(file, source);
    answer(
      { file, rules },
      `Wrote ${count(rules, "rule")} to ${file}. Next:

  1. Replace each denyAll with who may pass.
  2. In ${modulePath}:
       import { portcullis } from "elysia-portcullis";
       import { policy } from "${importPath(modulePath, file)}";

       const gate = await portcullis({ policy });
       const app = new Elysia().use(gate.plugin) …   // before the first route
       await gate.listen(app, 3000);                 // in place of app.listen
  3. portcullis check ${modulePath}`,
    );
    return exitCodes.ok;
  },
} satisfies Command;

function importPath(from: string, file: string): string {
  const path = relative(dirname(from), file).split(sep).join("/").replace(/\.ts$/, "");
  return path.startsWith("../") ? path : `./${path}`;
}
