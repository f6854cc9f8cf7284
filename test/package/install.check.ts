// `npm run check-package`. It installs from the registry, so `bun test` does not pick it up by itself.
import { beforeAll, describe, expect, test } from "bun:test";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { readmeExample, repository, walkReadmeExample } from "../support/readme-example";
import { scratchFolder } from "../support/scratch";
import { typeCheck } from "../support/type-check";

const bun = process.execPath;
const SLOW = 180_000;

async function packTarball(): Promise<string> {
  const folder = scratchFolder("tarball");
  return join(folder, (await $`npm pack --silent --pack-destination ${folder}`.cwd(repository).text()).trim());
}

/** A repository of the working tree, so that uncommitted changes are tried too. */
async function gitUrl(): Promise<string> {
  const folder = join(scratchFolder("git"), "portcullis.git");
  const files = await $`git ls-files -z --cached --others --exclude-standard`.cwd(repository).text();
  for (const file of files.split("\0"))
    if (file && existsSync(join(repository, file))) cpSync(join(repository, file), join(folder, file));
  await $`git init -q && git add -A && git -c user.name=check -c user.email=check@localhost commit -qm Package`.cwd(
    folder,
  );
  return `git+file://${folder}`;
}

/** Settings under which the package's own source would not compile. */
const demanding = {
  strict: true,
  skipLibCheck: true,
  noEmit: true,
  target: "ESNext",
  module: "Preserve",
  types: ["bun-types"],
  exactOptionalPropertyTypes: true,
  noPropertyAccessFromIndexSignature: true,
  erasableSyntaxOnly: true,
};

const TYPES_AND_TESTING = `
import { expect, test } from "bun:test";
import { Elysia } from "elysia";
import { crudScopes, defineCatalog, definePolicy, http } from "elysia-portcullis";
import { testGate } from "elysia-portcullis/testing";

const catalog = defineCatalog({ note: { scopes: crudScopes } });
// @ts-expect-error the types are real, not any
export const misspelt = () => catalog.can("note:lst");

test("the testing entry", async () => {
  const policy = definePolicy(catalog, { notes: [http("GET", "/notes", catalog.can("note:list"))] });
  await using site = await testGate({ policy, app: (gate) => new Elysia().use(gate.plugin).get("/notes", () => []) });
  expect((await (await site.as({ grants: ["note:read"] })).request("GET", "/notes")).status).toBe(200);
  expect((await site.anonymous.request("GET", "/notes")).status).toBe(401);
}, 60_000);
`;

test("the tarball holds no tests, benchmarks or diary", async () => {
  const files = (await $`tar -tzf ${await packTarball()}`.text()).split("\n");
  expect(files).toContain("package/src/index.ts");
  expect(files.filter((file) => /^package\/(?:test|scripts|src\/diary)\/|\.test\./.test(file))).toEqual([]);
});

describe.each([
  ["a tarball", packTarball, { jsx: "react-jsx", jsxImportSource: "not-installed" }],
  ["a git URL", gitUrl, { jsx: "react", jsxFactory: "Html.createElement", jsxFragmentFactory: "Html.Fragment" }],
])("installed from %s", (_, source, jsx) => {
  let project: string;
  beforeAll(async () => {
    project = scratchFolder("project");
    await Bun.write(join(project, "package.json"), JSON.stringify({ name: "host", type: "module" }));
    await Bun.write(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions: { ...demanding, ...jsx } }));
    await Bun.write(join(project, "app.ts"), await readmeExample());
    await Bun.write(join(project, "app.test.ts"), TYPES_AND_TESTING);
    await $`${bun} add elysia ${await source()}`.cwd(project).quiet();
  }, SLOW);

  test("the README's example runs under the host's JSX settings", () => walkReadmeExample("app.ts", project));

  test("it runs from another working directory", () =>
    walkReadmeExample(join(project, "app.ts"), scratchFolder("elsewhere")));

  test("the types hold under the host's settings", async () => {
    expect(await typeCheck(project)).toBe("");
  });

  test("the command and the testing entry work", async () => {
    expect(await $`${bun} x portcullis routes app.ts`.cwd(project).text()).toMatch(/GET +\/notes .*note:list/);
    expect((await $`${bun} test`.cwd(project).quiet()).stderr.toString()).toContain("1 pass");
  });
});
