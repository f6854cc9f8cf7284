import { columns } from "./columns";
import type { Command } from "./command";

export const commonOptions: Command["options"] = {
  json: { description: "Print the answer as JSON." },
  help: { description: "Show this help." },
};

export const usageLine = (name: string, { usage }: Command): string =>
  ["Usage: portcullis", name, usage, "[options]"].filter(Boolean).join(" ");

export function generalHelp(summaries: readonly (readonly string[])[]): string {
  return `Usage: portcullis COMMAND [options]

${columns(summaries, "  ")}

"portcullis COMMAND --help" tells more. Every command takes --json.
The exit code is 0 for success, 1 when the answer is no, and 2 when the command could not run.`;
}

export function commandHelp(name: string, command: Command): string {
  const options = Object.entries({ ...command.options, ...commonOptions }).map(([option, { value, description }]) => [
    value ? `--${option} ${value}` : `--${option}`,
    description,
  ]);
  return [usageLine(name, command), command.summary, command.help, columns(options, "  ")].filter(Boolean).join("\n\n");
}
