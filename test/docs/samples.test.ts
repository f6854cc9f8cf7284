import { expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { codeBlocks, readmeExample, repository, walkReadmeExample } from "../support/readme-example";
import { scratchFolder } from "../support/scratch";
import { typeCheck } from "../support/type-check";

/** A project in which "elysia-portcullis" is this checkout. */
async function project(files: Record<string, string>): Promise<string> {
  const folder = scratchFolder("samples");
  symlinkSync(join(repository, "node_modules"), join(folder, "node_modules"));
  const tsconfig = {
    extends: join(repository, "tsconfig.json"),
    include: ["*.ts"],
    compilerOptions: { moduleDetection: "force" },
  };
  for (const [name, text] of Object.entries({ ...files, "tsconfig.json": JSON.stringify(tsconfig) }))
    await Bun.write(join(folder, name), text);
  return folder;
}

test("every TypeScript sample in the manual compiles", async () => {
  const files: Record<string, string> = {};
  for (const page of ["README.md", ...new Bun.Glob("docs/*.md").scanSync(repository)])
    for (const [at, code] of (await codeBlocks(page, "ts")).entries())
      files[`${page.replace("/", "-")}-${at + 1}.ts`] = code;
  expect(Object.keys(files).length).toBeGreaterThan(10);
  expect(await typeCheck(await project(files))).toBe("");
});

test("the README's example runs", async () => {
  const folder = await project({ "app.ts": await readmeExample() });
  await walkReadmeExample("app.ts", folder);
});

test("the README's refused start is what is printed", async () => {
  const example = (await readmeExample()).replace(".use(gate.plugin)", '$&.delete("/notes/:id", () => "deleted")');
  const cwd = await project({ "app.ts": example });
  const env = { ...process.env, PORT: "0", HOST: "127.0.0.1", PORTCULLIS_DATA_DIR: ":memory:" };
  const child = Bun.spawn([process.execPath, "app.ts"], { cwd, env, stderr: "pipe", timeout: 50_000 });
  expect(await child.stderr.text()).toContain((await codeBlocks("README.md", "text"))[0]!);
  expect(await child.exited).toBe(1);
});
