#!/usr/bin/env bun
import { exitCodes } from "./command";
import { runCommandLine } from "./run-command-line";

const { stdout, stderr, env } = process;
const write = stdout.write.bind(stdout);
let written: Promise<unknown> = Promise.resolve();

// Standard output holds the command's answer alone. What the application's module prints goes to standard error.
stdout.write = stderr.write.bind(stderr);
console.log = console.info = console.debug = (...parts: unknown[]) => console.warn(...parts);
// A reader such as `head` may leave early.
stdout.on("error", () => {});

// Should the module end the process, or leave it waiting on nothing, that must not pass for an answer.
const exit = process.exit.bind(process);
function giveUp(reason: string): never {
  stderr.write(`The command could not finish: ${reason}\n`);
  return exit(exitCodes.unusable);
}
process.exitCode = exitCodes.unusable;
process.exit = () => giveUp("the application's module ended the process.");
process.on("beforeExit", () => giveUp("the application's module waits for something that never comes."));

const code = await runCommandLine(process.argv.slice(2), {
  out(text) {
    written = new Promise((resolve) => write(`${text}\n`, resolve));
  },
  error: (text) => stderr.write(`${text}\n`),
  colour: env.FORCE_COLOR ? env.FORCE_COLOR !== "0" : stdout.isTTY === true && !env.NO_COLOR,
});
await written;
// The module may have left timers or connections open.
exit(code);
