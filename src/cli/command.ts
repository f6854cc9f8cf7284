import { SetupError } from "../support/setup-error";

/** 1 is a command's own "no": errors found, access denied, something opened. 2 means that it could not do its job. */
export const exitCodes = { ok: 0, failed: 1, unusable: 2 } as const;
export type ExitCode = (typeof exitCodes)[keyof typeof exitCodes];

export interface CommandOption {
  readonly description: string;
  /** The name of its value in the help, such as `FILE`. An option without one is a flag. */
  readonly value?: string;
}

export type Colour = "red" | "yellow" | "green" | "bold" | "dim";

/** One run of a command: what was typed, and where to write. */
export interface Invocation {
  /** The words after the command's name that are not options. */
  readonly args: readonly string[];
  /** The value of an option. The values of a repeated one are joined with commas. */
  option(name: string): string | undefined;
  flag(name: string): boolean;
  /** Writes a line to standard output. */
  print(text: string): void;
  /** Prints `data` as JSON under `--json`, and `text` otherwise. */
  answer(data: unknown, text: string): void;
  /** Colours text when standard output is a terminal. */
  paint(colour: Colour, text: string): string;
}

/**
 * The default export of each file in commands/. Every command also takes `--help` and `--json`.
 * A `SetupError` or `Problem` that it throws is printed without a stack, and the process exits with 2.
 */
export interface Command {
  /** One line for the list of commands. */
  readonly summary: string;
  /** What follows the command's name, such as `MODULE METHOD PATH`. */
  readonly usage: string;
  /** Further paragraphs for `--help`. */
  readonly help?: string;
  readonly options: Readonly<Record<string, CommandOption>>;
  run(invocation: Invocation): Promise<ExitCode>;
}

/** A mistake in what was typed. It is printed with the command's usage. */
export const usageError = (message: string): SetupError => new SetupError("usage", message);

/** The words of a command that takes exactly these. */
export function readArguments<const Names extends readonly string[]>(
  args: readonly string[],
  ...names: Names
): Record<keyof Names, string> & string[] {
  const missing = names[args.length];
  if (missing) throw usageError(`${missing} is missing.`);
  if (args.length > names.length) throw usageError(`"${args[names.length]}" is one argument too many.`);
  return [...args] as Record<keyof Names, string> & string[];
}

/** Whether a flag asks for another format than text or JSON. */
export function wantsFormat({ flag }: Invocation, format: string): boolean {
  if (flag(format) && flag("json")) throw usageError(`Choose one of --${format} and --json.`);
  return flag(format);
}
