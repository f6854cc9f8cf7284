import { join } from "node:path";

/** What the compiler says of the project in `folder`: nothing, if it compiles. */
export async function typeCheck(folder: string): Promise<string> {
  const tsc = join(import.meta.dir, "../../node_modules/typescript/bin/tsc");
  const child = Bun.spawn([process.execPath, tsc, "-p", folder], { stdout: "pipe", stderr: "pipe" });
  const output = (await child.stdout.text()) + (await child.stderr.text());
  return (await child.exited) === 0 ? output : output || "The compiler failed without a word.";
}
