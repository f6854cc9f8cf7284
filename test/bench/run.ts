// npm run bench [-- name... --quick]. Each benchmark gets a process of its own, so that none warms or bloats another.
import { cpus, totalmem } from "node:os";
import { environmentFor, postgresPrograms } from "../support/postgres-programs";
import { toMarkdown } from "./table";

const benchmarks = ["check", "http", "analysis", "records", "realtime", "scale", "admin", "console"];
const flags = process.argv.slice(2).filter((word) => word.startsWith("--"));
const named = process.argv.slice(2).filter((word) => !word.startsWith("--"));

const unknown = named.find((name) => !benchmarks.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from ${benchmarks.join(", ")}.`);
  process.exit(2);
}

if (named.length === 1) {
  const { default: run } = await import(`./${named[0]}.ts`);
  for (const table of await run({ quick: flags.includes("--quick") })) console.log(toMarkdown(table));
  process.exit(0);
}

const programs = await postgresPrograms();
const version = await Bun.$`${programs.bin}/postgres --version`.env(environmentFor(programs)).text();
const postgres = `PostgreSQL ${version.match(/[\d.]+/)}`;
console.log(
  `Bun ${Bun.version}, ${postgres}, ${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB\n`,
);
for (const name of named.length > 0 ? named : benchmarks) {
  const child = Bun.spawn([process.execPath, import.meta.path, name, ...flags], {
    stdout: "inherit",
    stderr: "inherit",
  });
  if ((await child.exited) !== 0) process.exitCode = 1;
}
