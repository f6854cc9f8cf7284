import { dirname, isAbsolute, relative } from "node:path";

export interface SourceLocation {
  readonly file: string;
  readonly line: number;
}

const FRAME = /(?:\(|at (?:async )?)(?:file:\/\/)?((?:\/|[A-Za-z]:\\)[^\n]*?):(\d+)(?::\d+)?\)?$/;
const POLICY_FOLDER = import.meta.dir;

/** The line that called into this folder, or into the folder `alsoSkip`. */
export function callerLocation(alsoSkip?: string): SourceLocation {
  for (const frame of new Error("location").stack?.split("\n") ?? []) {
    const [, file, line] = FRAME.exec(frame) ?? [];
    if (file && ![POLICY_FOLDER, alsoSkip].includes(dirname(file))) return { file, line: Number(line) };
  }
  return { file: "unknown", line: 0 };
}

/** `src/notes/rules.ts:14`, relative to the working directory. */
export function describeLocation({ file, line }: SourceLocation): string {
  return `${isAbsolute(file) ? relative(process.cwd(), file) : file}:${line}`;
}
