import { expect, test } from "bun:test";
import { Elysia } from "elysia";
import { can, defineCatalog, definePolicy, http } from "../../src";
import { readTsv } from "../support/fixtures";
import { startGate } from "../support/gate";

const fixedFirst = (path: string) =>
  path
    .split("/")
    .map((segment) => (segment.startsWith(":") ? "1" : "0"))
    .join("");
const routes = readTsv("github-routes.tsv")
  .map(([method, path, area], line) => ({
    method: method!,
    path: path!,
    area: area!,
    scope: `route-${line}`,
    permission: `${area}:route-${line}`,
  }))
  .sort((a, b) => fixedFirst(a.path).localeCompare(fixedFirst(b.path)));

const areas = Object.entries(Object.groupBy(routes, ({ area }) => area));
const catalog = defineCatalog(
  Object.fromEntries(
    areas.map(([area, own]) => [area, { scopes: Object.fromEntries(own!.map(({ scope }) => [scope, {}])) }]),
  ),
);
const policyOf = (kept: typeof routes) =>
  definePolicy(catalog, { github: kept.map(({ method, path, permission }) => http(method, path, can(permission))) });

function build(gate: any) {
  const app = new Elysia().use(gate.plugin);
  for (const { method, path, permission } of routes) app.route(method, path, () => permission);
  return app;
}

test("each of 1,014 routes opens to its own permission, and to no other", async () => {
  const server = await startGate({ policy: policyOf(routes), app: build });
  try {
    // Two users whose roles are set anew for each route would take minutes. Halving the set by each bit of a route's
    // number gives roles whose unions are "all but this one", and a role for each route gives "only this one".
    const bits = Array.from({ length: 10 }, (_, bit) => bit);
    const half = (bit: number, value: number) => `bit-${bit}-is-${value}`;
    await server.gate.transaction(async () => {
      for (const bit of bits) {
        for (const value of [0, 1]) {
          const permissions = routes.filter((_, n) => ((n >> bit) & 1) === value).map(({ permission }) => permission);
          await server.gate.roles.create({ name: half(bit, value), permissions });
        }
      }
      for (const [n, { permission }] of routes.entries()) {
        await server.gate.roles.create({ name: `only-${n}`, permissions: [permission] });
      }
    });
    await server.gate.transaction(async () => {
      for (const n of routes.keys()) {
        await server.gate.users.create({ username: `only-${n}`, roles: [`only-${n}`] });
        await server.gate.users.create({
          username: `but-${n}`,
          roles: bits.map((bit) => half(bit, 1 - ((n >> bit) & 1))),
        });
      }
    });
    expect(server.gate.principal("but-5")!.grants.indexes()).toHaveLength(1013);

    const wrong: string[] = [];
    for (const [n, { method, path, permission }] of routes.entries()) {
      const tokens = await Promise.all([server.tokenFor(`only-${n}`), server.tokenFor(`but-${n}`), undefined]);
      const answers = await Promise.all(
        tokens.map((token) => server.request(method, path.replace(/:[^/]+/g, "x1"), { token })),
      );
      const bodies = await Promise.all(answers.map((answer) => answer.text()));
      const seen = `${answers.map(({ status }) => status)} ${bodies[0]}`;
      if (seen !== `200,403,401 ${permission}`) wrong.push(`${method} ${path}: ${seen}`);
    }
    expect([routes.length, wrong]).toEqual([1014, []]);
  } finally {
    await server.close();
  }
}, 240_000);

test("without one route's rule, the start is refused and names it", async () => {
  const kept = routes.filter(({ method, path }) => `${method} ${path}` !== "DELETE /repos/:owner/:repo");
  expect(kept).toHaveLength(1013);
  await expect(startGate({ policy: policyOf(kept), app: build })).rejects.toThrow(
    /1 problem\.\n\n {2}DELETE \/repos\/:owner\/:repo has no rule/,
  );
});
