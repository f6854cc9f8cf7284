import { join } from "node:path";
import postgres from "postgres";
import { freshDatabase } from "../support/databases";
import { scratchFolder } from "../support/scratch";
import { median, type Table } from "./table";

interface Server {
  port: number;
  allowed: string;
  denied: string;
  first: string;
  last: string;
  databaseUrl?: string;
}

interface Load {
  server: Server;
  path: string;
  halfDenied?: boolean;
}

async function startServer(kind: string, routes: number, cleanUp: AsyncDisposableStack): Promise<Server> {
  const database = kind === "portcullis" ? await freshDatabase("postgres") : undefined;
  if (database) cleanUp.defer(database.dispose);
  const ready = Promise.withResolvers<Server>();
  const child = Bun.spawn(
    [process.execPath, join(import.meta.dir, "http-server.ts"), kind, String(routes), database?.databaseUrl ?? ""],
    {
      env: { ...process.env, NODE_ENV: "production" },
      ipc: ready.resolve,
      onExit: () => ready.reject(new Error(`The ${kind} server ended.`)),
    },
  );
  cleanUp.defer(async () => {
    child.kill();
    await child.exited;
  });
  const server = await ready.promise;
  for (const [token, expected] of [
    [server.allowed, 200],
    [server.denied, kind === "bare" ? 200 : 403],
  ] as const) {
    const response = await fetch(`http://127.0.0.1:${server.port}${server.last}`, {
      headers: { authorization: `Bearer ${token}` },
    });
    const right = response.status === expected && (expected !== 200 || (await response.text()) === '{"id":"7"}');
    if (!right) throw new Error(`The ${kind} server gave a wrong answer: ${response.status}.`);
  }
  return { ...server, databaseUrl: database?.databaseUrl };
}

async function requestsPerSecond({ server, path, halfDenied }: Load): Promise<number> {
  const options = ["-H", `Authorization: Bearer ${server.allowed}`];
  if (halfDenied) {
    const script = join(await scratchFolder("wrk"), "alternate.lua");
    const request = (token: string) =>
      `wrk.format(nil, nil, { Host = "localhost", Authorization = "Bearer ${token}" })`;
    await Bun.write(
      script,
      `local n, both = 0\ninit = function() both = { ${request(server.allowed)}, ${request(server.denied)} } end\nrequest = function() n = n + 1 return both[n % 2 + 1] end`,
    );
    options.push("-s", script);
  }
  const output = await Bun.$`wrk -t1 -c32 -d1s ${options} http://127.0.0.1:${server.port}${path}`.text();
  if (!halfDenied && output.includes("Non-2xx")) throw new Error(`Some requests were refused:\n${output}`);
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(output)?.[1]);
}

/** One sample list for each load. The loads take turns, so that a slow spell of the machine falls on all alike. */
async function race(loads: Load[], rounds: number): Promise<number[][]> {
  const samples = loads.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, load] of loads.entries()) {
      // A server that has been idle is slower for its first second.
      if (load.server !== loads[at - 1]?.server) await requestsPerSecond(load);
      samples[at]!.push(await requestsPerSecond(load));
    }
  }
  return samples;
}

const ratios = (own: number[], other: number[]) => own.map((rate, round) => rate / other[round]!);
const summary = (values: number[]) =>
  `${median(values).toFixed(2)} (${Math.min(...values).toFixed(2)}–${Math.max(...values).toFixed(2)})`;

async function againstPeers(rounds: number): Promise<Table> {
  await using cleanUp = new AsyncDisposableStack();
  const servers = [
    await startServer("bare", 10, cleanUp),
    await startServer("usual", 10, cleanUp),
    await startServer("portcullis", 10, cleanUp),
  ];
  const rows = [];
  for (const halfDenied of [false, true]) {
    const [bare, usual, own] = (await race(
      servers.map((server) => ({ server, path: server.first, halfDenied })),
      rounds,
    )) as [number[], number[], number[]];
    rows.push([
      halfDenied ? "Half denied" : "All allowed",
      median(bare),
      median(usual),
      median(own),
      summary(ratios(own, bare)),
      summary(ratios(own, usual)),
    ]);
  }
  return {
    title: "A guarded request",
    method: `Requests a second for a small JSON route with a bearer token, under \`wrk -t1 -c32\` on loopback, in ${rounds} interleaved rounds of one second, each after a second of warm-up. Ratios are taken within each round: median (range). The usual stack is \`@elysiajs/jwt\` verifying each request, plus CASL. Bare Elysia refuses nothing. Logging is off.`,
    columns: ["Requests", "Bare Elysia", "Usual stack", "Portcullis", "÷ bare", "÷ usual stack"],
    rows,
  };
}

async function transactionsSoFar({ databaseUrl }: Server): Promise<number> {
  const sql = postgres(databaseUrl!, { max: 1 });
  const [row] =
    await sql`select xact_commit + xact_rollback as total from pg_stat_database where datname = current_database()`;
  await sql.end();
  return Number(row!.total);
}

async function bySize(sizes: number[], rounds: number): Promise<Table> {
  await using cleanUp = new AsyncDisposableStack();
  const servers = [];
  const bare = [];
  for (const size of sizes) {
    servers.push(await startServer("portcullis", size, cleanUp));
    bare.push(await startServer("bare", size, cleanUp));
  }
  // PostgreSQL reports an idle connection's counts up to ten seconds late, and those of the start must not be counted.
  await Bun.sleep(11_000);
  const before = await Promise.all(servers.map(transactionsSoFar));
  const start = performance.now();
  const samples = await race(
    servers.flatMap((server, at) => [
      { server, path: server.first },
      { server, path: server.last },
      { server: bare[at]!, path: server.last },
    ]),
    rounds,
  );
  const after = await Promise.all(servers.map(transactionsSoFar));
  const seconds = (performance.now() - start) / 1000;
  return {
    title: "The number of rules",
    method: `The same request, with one route for each rule, as a share of the first route of ten, in ${rounds} interleaved rounds. Bare Elysia with as many routes is beside it, as a share of its own ten. The last column counts all of the database's transactions during the run; the instance's check that its grants are current causes them.`,
    columns: ["Rules", "First route", "Last route", "Bare Elysia, last route", "Database transactions a second"],
    rows: sizes.map((size, at) => [
      size,
      summary(ratios(samples[at * 3]!, samples[0]!)),
      summary(ratios(samples[at * 3 + 1]!, samples[0]!)),
      summary(ratios(samples[at * 3 + 2]!, samples[2]!)),
      (after[at]! - before[at]!) / seconds,
    ]),
  };
}

export default async function run({ quick }: { quick: boolean }): Promise<Table[]> {
  if (!Bun.which("wrk"))
    throw new Error("This benchmark needs wrk on the PATH, such as Debian's package of that name.");
  return [await againstPeers(quick ? 2 : 25), await bySize(quick ? [10, 1014] : [10, 1014, 10_000], quick ? 1 : 15)];
}
