import { parseArgs } from "node:util";
import { version } from "../../package.json";
import { Problem } from "../support/problem";
import { SetupError } from "../support/setup-error";
import { type Colour, type Command, type ExitCode, exitCodes, type Invocation, usageError } from "./command";
import { commandHelp, commonOptions, generalHelp, usageLine } from "./help";

export interface Terminal {
  out(text: string): void;
  error(text: string): void;
  readonly colour: boolean;
}

/** Loaded on use, so that `check` does not pay for the database's drivers. */
const commands = new Map<string, () => Promise<{ default: Command }>>([
  ["check", () => import("./commands/check")],
  ["routes", () => import("./commands/routes")],
  ["explain", () => import("./commands/explain")],
  ["snapshot", () => import("./commands/snapshot")],
  ["diff", () => import("./commands/diff")],
  ["init", () => import("./commands/init")],
  ["users", () => import("./commands/users")],
  ["roles", () => import("./commands/roles")],
  ["recover-admin", () => import("./commands/recover-admin")],
  ["backup", () => import("./commands/backup")],
  ["restore", () => import("./commands/restore")],
  ["move", () => import("./commands/move")],
]);

const COLOUR_CODES: Record<Colour, number> = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };

/** Runs `portcullis` with these words, and never throws. */
export async function runCommandLine(words: readonly string[], terminal: Terminal): Promise<ExitCode> {
  const [name = "", ...rest] = words[0] === "help" && words[1] ? [words[1], "--help"] : words;
  let command: Command | undefined;
  try {
    command = (await commands.get(name)?.())?.default;
    if (!command) return await answerWithoutCommand(name, terminal);
    const invocation = parse(command, rest, terminal);
    if (!invocation.flag("help")) return await command.run(invocation);
    terminal.out(commandHelp(name, command));
    return exitCodes.ok;
  } catch (error) {
    const expected = error instanceof SetupError || error instanceof Problem;
    terminal.error(expected ? error.message : Bun.inspect(error, { colors: false }));
    if (command && expected && error.code === "usage") terminal.error(`\n${usageLine(name, command)}`);
    if (rest.includes("--json")) {
      const message = error instanceof Error ? error.message : String(error);
      const members = error instanceof Problem ? error.members : {};
      terminal.out(JSON.stringify({ error: { ...members, code: expected ? error.code : "failed", message } }, null, 2));
    }
    return exitCodes.unusable;
  }
}

async function answerWithoutCommand(word: string, terminal: Terminal): Promise<ExitCode> {
  if (word === "--version" || word === "-v") {
    terminal.out(version);
    return exitCodes.ok;
  }
  if (!["", "help", "--help", "-h"].includes(word)) {
    throw usageError(`There is no command "${word}". Choose from ${[...commands.keys()].join(", ")}.`);
  }
  const summaries = Array.from(commands, async ([name, load]) => [name, (await load()).default.summary]);
  terminal[word ? "out" : "error"](generalHelp(await Promise.all(summaries)));
  return word ? exitCodes.ok : exitCodes.unusable;
}

function parse(command: Command, words: string[], terminal: Terminal): Invocation {
  const options = Object.entries({ ...command.options, ...commonOptions }).map(([name, { value }]) => [
    name,
    value ? { type: "string", multiple: true } : { type: "boolean", ...(name === "help" && { short: "h" }) },
  ]);
  let parsed: { values: Record<string, unknown>; positionals: string[] };
  try {
    parsed = parseArgs({ args: words, options: Object.fromEntries(options), allowPositionals: true });
  } catch (error) {
    throw usageError((error as Error).message.replace(/\. To specify a positional.*/s, "."));
  }
  const { values, positionals } = parsed;
  return {
    args: positionals,
    option: (name) => (values[name] as string[] | undefined)?.join(","),
    flag: (name) => values[name] === true,
    print: terminal.out,
    answer: (data, text) => terminal.out(values.json ? JSON.stringify(data, null, 2) : text),
    paint: (colour, text) => (terminal.colour ? `\x1b[${COLOUR_CODES[colour]}m${text}\x1b[0m` : text),
  };
}
