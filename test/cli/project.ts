import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../support/scratch";

export const root = join(import.meta.dir, "../..");

/** Runs the real command in `cwd`. */
export async function runIn(cwd: string, words: string[], env: Record<string, string> = {}) {
  const child = Bun.spawn([process.execPath, join(root, "src/cli/main.ts"), ...words], {
    cwd,
    env: { PATH: process.env.PATH, ...env },
    stdout: "pipe",
    stderr: "pipe",
    timeout: 50_000,
    killSignal: "SIGKILL",
  });
  const [out, error, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { out, error, code };
}

/** A developer's folder, with these files and the package installed. */
export async function project(files: Record<string, string>) {
  const folder = scratchFolder("project");
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/elysia-portcullis"));
  symlinkSync(join(root, "node_modules/elysia"), join(folder, "node_modules/elysia"));
  const write = (name: string, content: string | Uint8Array) => Bun.write(join(folder, name), content);
  for (const [name, content] of Object.entries(files)) await write(name, content);
  return {
    folder,
    write,
    read: (name: string) => Bun.file(join(folder, name)).text(),
    /** The words are split at spaces. */
    run: (line: string, env?: Record<string, string>) => runIn(folder, line.split(" ").filter(Boolean), env),
  };
}

const PREAMBLE = `import { Elysia } from "elysia";
import * as p from "elysia-portcullis";
const catalog = p.defineCatalog({ note: { scopes: { read: {}, list: { parent: "read" }, update: {}, delete: {} } } });
const { can } = catalog;`;

/** A clean application, unless it is given more. `rules` are on line 6, before its own. */
export const notesApp = ({
  rules = "",
  routes = "",
  remove = 'can("note:delete")',
  options = "{}",
} = {}) => `${PREAMBLE}
const policy = p.definePolicy(catalog, { notes: [
  ${rules}
  p.http("GET", "/health", p.permitAll),
  p.http("GET", "/notes", can("note:list")),
  p.http("PUT", "/notes/{id}", p.anyOf(can("note:update"), p.assigned("note"))),
  p.http("DELETE", "/notes/{id}", ${remove}),
  p.subscribe("/topic/notes", can("note:list")),
] }, ${options});
const gate = await p.portcullis({ policy });
gate.channel("/topic/notes");
const app = new Elysia().use(gate.plugin)${routes}.get("/health", "").get("/notes", "").put("/notes/:id", "").delete("/notes/:id", "");
await gate.listen(app, { port: Number(process.env.PORT ?? 0), hostname: "127.0.0.1" });
`;
