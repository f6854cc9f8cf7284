import { Elysia } from "elysia";
import { analyze, defineCatalog, definePolicy, denyAll, http } from "../../src";
import { githubRoutes, ruleForEach } from "../analysis/github-routes";
import { tangles } from "../analysis/tangles";
import { median, type Table } from "./table";

type Routes = typeof githubRoutes;

const copies = (spell: (path: string, copy: number) => string): Routes =>
  Array.from({ length: 10 }, (_, copy) =>
    githubRoutes.map((route) => ({ ...route, path: spell(route.path, copy) })),
  ).flat();

/** Renames the last fixed segment, so that the copies branch off deep inside one tree. */
const renameLast = (path: string, copy: number) =>
  path === "/" ? `/root-${copy}` : path.replace(/(\/[^/:]+)((?:\/:[^/]+)*)$/, `$1-${copy}$2`);

const workloads: [string, Routes][] = [
  ["GitHub's routes", githubRoutes],
  ["Ten copies, each under a prefix", copies((path, copy) => `/v${copy}${path === "/" ? "" : path}`)],
  ["Ten copies, interleaved in one tree", copies(renameLast)],
];

async function timed<T>(work: () => Promise<T>): Promise<[number, T]> {
  Bun.gc(true);
  const start = performance.now();
  const result = await work();
  return [performance.now() - start, result];
}

async function growth(rounds: number): Promise<Table> {
  const prepared = workloads.map(([name, routes]) => {
    const app = new Elysia();
    for (const { method, path } of routes) app.route(method, path, () => "");
    return { name, routes, app, times: [] as number[], endpoints: 0, shadowed: 0 };
  });
  for (let round = 0; round <= rounds; round++) {
    for (const workload of prepared) {
      const policy = ruleForEach(workload.routes);
      const [time, { endpoints, findings }] = await timed(() => analyze(policy, workload.app));
      workload.times.push(time);
      workload.endpoints = endpoints.length;
      workload.shadowed = findings.filter(({ kind }) => kind === "shadowed").length;
    }
  }
  const warm = (times: number[]) => median(times.slice(1));
  const base = prepared[0]!.times;
  return {
    title: "Analysis",
    method: `analyze() on an Elysia application with a rule and a permission for each route, and a new policy for each run. The median of ${rounds} alternating runs. Before them, the first run of the process, on GitHub's routes, took ${Math.round(base[0]!)} ms.`,
    columns: ["Workload", "Endpoints", "Shadowed rules", "ms", "Against the first row"],
    rows: prepared.map(({ name, endpoints, shadowed, times }) => [
      name,
      endpoints,
      shadowed,
      warm(times),
      warm(times) / warm(base),
    ]),
  };
}

async function refusals(): Promise<Table> {
  const rows: Table["rows"] = [];
  for (const [name, patterns] of Object.entries(tangles)) {
    const policy = definePolicy(defineCatalog({}), { m: patterns.map((pattern) => http("GET", pattern, denyAll)) });
    const [time, { findings }] = await timed(() => analyze(policy, new Elysia().get("/*", "")));
    rows.push([name, patterns.length, findings.filter(({ kind }) => kind === "too-complex").length, time]);
  }
  return {
    title: "Refusing tangled patterns",
    method: "analyze() on patterns built to make an exact answer take exponential time. One run each.",
    columns: ["Patterns", "Rules", "Rules refused", "ms"],
    rows,
  };
}

export default async ({ quick }: { quick: boolean }): Promise<Table[]> => [
  await growth(quick ? 1 : 7),
  await refusals(),
];
