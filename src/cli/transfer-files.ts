import { readFile } from "node:fs/promises";
import { Problem } from "../support/problem";
import { SetupError } from "../support/setup-error";
import { type ExitCode, exitCodes, type Invocation } from "./command";
import { writeOutput } from "./write-output";

/** `-` is standard input. */
export async function readInput(file: string): Promise<Uint8Array> {
  if (file === "-") return Bun.stdin.bytes();
  return readFile(file).catch((error: Error) => {
    throw new SetupError("unreadable-file", `${file} cannot be read: ${error.message}`);
  });
}

/** Without a file, the text itself is the command's output. */
export async function deliver(invocation: Invocation, file: string | undefined, text: string): Promise<ExitCode> {
  if (file === undefined || file === "-") {
    invocation.print(text.replace(/\n$/, ""));
  } else {
    await writeOutput(file, text);
    invocation.answer({ file }, `Wrote ${file}.`);
  }
  return exitCodes.ok;
}

/** A file that is refused is the command's own "no", with a line for each of its problems. */
export function reportRefusal<E>(invocation: Invocation, error: unknown, describe: (problem: E) => string): ExitCode {
  if (!(error instanceof Problem) || error.status >= 500) throw error;
  const problems = error.members.errors as E[] | undefined;
  const lines = problems ? ["Nothing was imported.", ...problems.map((one) => `  ${describe(one)}`)] : [error.message];
  if (error.code === "ambiguous-encoding") lines.push("For example: --encoding windows-1252");
  invocation.answer(error, lines.join("\n"));
  return exitCodes.failed;
}
