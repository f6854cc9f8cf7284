import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { notesApp, project } from "./project";

const bare = `import { Elysia } from "elysia";
import * as p from "elysia-portcullis";
const policy = p.definePolicy(p.defineCatalog({}), { m: [p.http("GET", "/a", p.permitAll)] });
const make = () => new Elysia().get("/a", "");`;

test("no database is opened, no port bound and no start-up work run", async () => {
  let connections = 0;
  using taken = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { open: () => void connections++, data() {} } });
  const { run, folder } = await project({
    "app.ts": `${notesApp().replace("await gate.listen", "gate.onStart(() => process.exit(0));\n$&")}
      const at = { port: Number(process.env.PORT), hostname: "127.0.0.1", reusePort: false };
      new Elysia().listen(at);
      Bun.serve({ ...at, fetch: app.fetch });`,
  });
  const PORT = String(taken.port);
  const results = await Promise.all([
    run("check app.ts", { PORT }),
    run("check app.ts", { PORT, DATABASE_URL: `postgres://127.0.0.1:${PORT}/db` }),
  ]);
  expect(results.map(({ code, error }) => [code, error])).toEqual([
    [0, ""],
    [0, ""],
  ]);
  expect([connections, readdirSync(folder).sort()]).toEqual([0, ["app.ts", "node_modules"]]);
});

test.each([
  ["named exports", "export { policy }; export const other = new Elysia(), app = make();"],
  ["a default export of both", "export default { policy, app: make() };"],
  [
    "an exported gate",
    'export const gate = await p.portcullis({ policy }); export default new Elysia().use(gate.plugin).get("/a", "");',
  ],
  [
    "a main() that nobody awaits",
    'p.portcullis({ policy }).then((gate) => gate.listen(new Elysia().use(gate.plugin).get("/a", ""), 0));',
  ],
  [
    "a module that prints, and leaves a timer",
    'console.log("hi"); process.stdout.write("hi"); setInterval(() => {}, 1e3); export { policy }; export default make();',
  ],
])("it reads %s", async (_, code) => {
  const { run } = await project({ "app.ts": `${bare}\n${code}` });
  const result = await run("routes app --json");
  expect([result.code, JSON.parse(result.out)]).toMatchObject([0, [{ path: "/a", status: "covered" }]]);
});

test.each([
  ["has no application", "export { policy };", "exports no Elysia application"],
  ["has no policy", "export const app = make();", 'write a first one with "portcullis init app.ts"'],
  ["has two applications", "export { policy }; export const a = make(), b = make();", "exports a, b."],
  ["throws", 'throw new Error("API_KEY is not set");', "API_KEY is not set"],
  ["has a bad pattern", 'p.http("GET", "/a?", p.permitAll);', 'The pattern "/a?" is refused'],
  ["ends the process with 0", "process.exit(0);", "ended the process"],
  ["waits for ever", "await new Promise(() => {});", "never comes"],
])("a module that %s is no answer", async (_, code, reason) => {
  const { run } = await project({ "app.ts": `${bare}\n${code}` });
  expect(await run("check app.ts")).toEqual({ code: 2, out: "", error: expect.stringContaining(reason) });
});

test("a module that uses another copy of the package is not imported", async () => {
  const { run } = await project({
    "inner/app.ts": 'console.log("imported");',
    "inner/node_modules/elysia-portcullis/package.json": "{}",
  });
  expect(await run("check inner/app.ts")).toMatchObject({
    code: 2,
    error: expect.stringMatching(/^inner\/app\.ts uses another copy/),
  });
});
