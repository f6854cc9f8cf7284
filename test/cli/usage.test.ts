import { expect, test } from "bun:test";
import { version } from "../../package.json";
import { notesApp, project, root } from "./project";

const { run, folder } = await project({ "app.ts": notesApp() });
const commands = ["check", "routes", "explain", "snapshot", "diff", "init"];

test("--help lists the commands, and so does no command, as a failure", async () => {
  const [help, none] = await Promise.all([run("--help"), run("")]);
  expect(help.out.match(/^ {2}\S+/gm)!.map((name) => name.trim())).toEqual(expect.arrayContaining(commands));
  expect([help.code, none]).toEqual([0, { code: 2, out: "", error: help.out }]);
});

test("--version is the package's", async () => {
  expect(await run("--version")).toMatchObject({ code: 0, out: `${version}\n` });
});

test.each(commands)("%s --help names its options, and the manual has each", async (name) => {
  const { out, code } = await run(`${name} --help`);
  expect([code, out]).toEqual([0, expect.stringMatching(`^Usage: portcullis ${name} MODULE`)]);
  const manual = await Bun.file(`${root}/docs/analysis.md`).text();
  for (const option of out.match(/(?<=^ {2})--\w+/gm)!) expect(manual).toContain(`\`${option}`);
});

test.each([
  ["chek app.ts", 'There is no command "chek". Choose from check,'],
  ["check", "MODULE is missing.\n\nUsage: portcullis check MODULE"],
  ["check app.ts more.ts", '"more.ts" is one argument too many.'],
  ["check app.ts --stric", "--stric"],
  ["diff app.ts --file", "--file"],
  ["check nowhere.ts", "There is no module at nowhere.ts."],
])("%s is refused with its cause", async (line, reason) => {
  expect(await run(line)).toEqual({ code: 2, out: "", error: expect.stringContaining(reason) });
});

test("under --json a failure is JSON too", async () => {
  const { out, code } = await run("check app.ts --json --sarif");
  expect([code, JSON.parse(out)]).toEqual([
    2,
    { error: { code: "usage", message: "Choose one of --sarif and --json." } },
  ]);
});

test("a terminal gets colour, unless NO_COLOR is set", async () => {
  async function onTerminal(env: object) {
    const closed = Promise.withResolvers<void>();
    let text = "";
    const child = Bun.spawn([process.execPath, `${root}/src/cli/main.ts`, "check", "app.ts"], {
      cwd: folder,
      env: { ...env },
      terminal: {
        data(_, bytes) {
          text += Buffer.from(bytes);
        },
        exit: () => closed.resolve(),
      },
    });
    await Promise.all([child.exited, closed.promise]);
    child.terminal?.close();
    return text;
  }
  expect(await Promise.all([onTerminal({}), onTerminal({ NO_COLOR: "1" })])).toEqual([
    expect.stringContaining("\x1b[32m5 of 5"),
    expect.stringMatching(/^5 of 5/),
  ]);
});
