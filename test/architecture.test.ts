import { expect, test } from "bun:test";
import { dirname, join, relative } from "node:path";

const root = join(import.meta.dir, "..");
const pure = ["support", "catalog", "policy"];
const below = {
  support: [],
  catalog: ["support"],
  policy: ["support", "catalog"],
  analysis: pure,
  store: pure,
  identity: [...pure, "store", "http/part"],
  records: [...pure, "store"],
  http: [...pure, "store", "identity"],
  realtime: [...pure, "store", "identity", "records", "http"],
  admin: [...pure, "analysis", "store", "identity", "records", "http", "realtime", "../views"],
  gate: [...pure, "analysis", "store", "identity", "records", "http", "realtime", "admin"],
  diary: [],
} as Record<string, string[]>;

async function importsOf(area: string) {
  const found: { file: string; specifier: string; target?: string }[] = [];
  for await (const file of new Bun.Glob(`src/${area}/**/*.{ts,tsx}`).scan(root)) {
    const text = await Bun.file(join(root, file)).text();
    for (const [, specifier] of text.matchAll(/(?:^import |^(?:import |export |\} ).*from |\bimport\()"([^"]+)"/gm)) {
      const target = specifier!.startsWith(".") ? relative("src", join(dirname(file), specifier!)) : undefined;
      found.push({ file, specifier: specifier!, target });
    }
  }
  expect(found.length).toBeGreaterThan(0);
  return found;
}

test.each(Object.keys(below))("%s imports only from what lies below it", async (area) => {
  const allowed = (target: string) =>
    [area, ...below[area]!].some((folder) => target === folder || target.startsWith(`${folder}/`));
  expect((await importsOf(area)).filter(({ target }) => target && !allowed(target))).toEqual([]);
});

test.each([...pure, "analysis"])("%s knows nothing of Elysia, sockets or the database", async (area) => {
  expect((await importsOf(area)).filter(({ specifier }) => !/^(?:\.|node:)/.test(specifier))).toEqual([]);
});

test("the console's routes and views reach the database only through the services", async () => {
  const imports = [...(await importsOf("admin/console")), ...(await importsOf("../views"))];
  expect(imports.filter(({ specifier }) => /drizzle|store\/schema/.test(specifier))).toEqual([]);
});

test("every TSX file names its own JSX runtime, as a host's settings would otherwise apply", async () => {
  const files = [...new Bun.Glob("{src,views}/**/*.tsx").scanSync(root)];
  const pragma = "/** @jsxRuntime automatic @jsxImportSource preact */";
  const texts = await Promise.all(files.map((file) => Bun.file(join(root, file)).text()));
  expect(files.length).toBeGreaterThan(0);
  expect(files.filter((_, at) => !texts[at]!.startsWith(pragma))).toEqual([]);
});
