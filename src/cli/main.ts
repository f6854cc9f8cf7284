#!/usr/bin/env bun
import { runCommandLine } from "./run-command-line";

const { stdout, stderr, env } = process;
const write = stdout.write.bind(stdout);
let written: Promise<unknown> = Promise.resolve();

// Standard output holds the command's answer alone. What the application's module prints goes to standard error.
stdout.write = stderr.write.bind(stderr);
console.log = console.info = console.debug = (...parts: unknown[]) => console.warn(...parts);
// A reader such as `head` may leave early.
stdout.on("error", () => {});

// Should the module end the process itself, that must not pass for a clean result.
process.exitCode = 2;
const exit = process.exit.bind(process);
process.exit = () => {
  stderr.write("The application's module ended the process before the command could finish.\n");
  return exit(2);
};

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
