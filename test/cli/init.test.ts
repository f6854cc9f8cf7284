import { expect, test } from "bun:test";
import { join } from "node:path";
import { typeCheck } from "../support/type-check";
import { project, root } from "./project";

const plain = `import { Elysia } from "elysia";
const app = new Elysia()
  .get("/", "hello")
  .group("/api/notes", (notes) => notes.get("/:id", "").get("/export", "").post("", ""))
  .use(Promise.resolve(new Elysia().all("/proxy/*", "")))
  .ws("/chat", { message() {} });
app.listen({ port: 0, hostname: "127.0.0.1" });
console.log(\`Running at \${app.server!.hostname}\`);
`;

test("a plain application gets a policy that compiles, and passes check once the printed steps are taken", async () => {
  const { run, read, write, folder } = await project({
    "src/index.ts": plain,
    "tsconfig.json": JSON.stringify({
      extends: join(root, "tsconfig.json"),
      compilerOptions: { typeRoots: [join(root, "node_modules")] },
      include: ["src/policy.ts"],
    }),
  });
  const { out, code } = await run("init src/index.ts");
  expect([code, out]).toEqual([0, expect.stringMatching(/^Wrote 6 rules to src\/policy\.ts/)]);
  expect(await read("src/policy.ts")).toContain(`  notes: [
    http("POST", "/api/notes", denyAll),
    http("GET", "/api/notes/export", denyAll),
    http("GET", "/api/notes/{id}", denyAll),
  ],`);
  expect(await typeCheck(folder)).toBe("");

  const steps = out.match(/(?:import|const gate) .*;/g)!.join("\n");
  const guarded = plain
    .replace("const app = new Elysia()", `${steps}\n$&.use(gate.plugin)`)
    .replace(/app\.listen\((.*)\);\n.*/, "await gate.listen(app, $1);");
  await write("src/index.ts", guarded);
  expect(await run("check src/index.ts --strict")).toMatchObject({ code: 0, out: expect.stringMatching(/^6 of 6/) });
});

test("an existing file is replaced only with --force", async () => {
  const { run, read } = await project({ "app.ts": plain, "rules/policy.ts": "mine" });
  const refused = await run("init app.ts --out rules/policy.ts");
  expect([refused.code, refused.error, await read("rules/policy.ts")]).toEqual([
    2,
    expect.stringContaining("--force"),
    "mine",
  ]);
  const forced = await run("init app.ts --out rules/policy.ts --force --json");
  expect(JSON.parse(forced.out)).toEqual({ file: "rules/policy.ts", rules: 6 });
  expect(await read("rules/policy.ts")).toContain("definePolicy");
});
