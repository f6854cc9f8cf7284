import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import postgres from "postgres";
import { environmentFor, type PostgresPrograms, postgresPrograms } from "./postgres-programs";
import { scratchFolder } from "./scratch";

// PostgreSQL refuses to run as root. Every system has `nobody`, so no user has to be created.
const runAs = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;

let programs: Promise<PostgresPrograms> | undefined;

/** Programs unpacked in the checkout are copied if `nobody` cannot reach them there. */
async function reachablePrograms(): Promise<PostgresPrograms> {
  const found = await postgresPrograms();
  if (!runAs || spawnSync("test", ["-x", found.bin], { ...runAs, cwd: "/" }).status === 0) return found;
  if (!found.unpackedIn) throw new Error(`Root runs PostgreSQL as the user nobody, who cannot reach ${found.bin}.`);
  const copy = scratchFolder("programs");
  cpSync(found.unpackedIn, copy, { recursive: true, verbatimSymlinks: true });
  chmodSync(copy, 0o755);
  return { bin: join(copy, relative(found.unpackedIn, found.bin)), unpackedIn: copy };
}

async function run(program: string, args: string[]) {
  programs ??= reachablePrograms();
  const found = await programs;
  const child = spawn(join(found.bin, program), args, {
    ...runAs,
    cwd: "/",
    env: environmentFor(found),
    stdio: ["ignore", "ignore", "pipe"],
  });
  let errors = "";
  child.stderr.on("data", (text) => {
    errors += text;
  });
  const [code] = await once(child, "exit");
  child.stderr.destroy();
  if (code !== 0) throw new Error(`${program} failed: ${errors}`);
}

function freePort() {
  const probe = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  const { port } = probe;
  probe.stop(true);
  return port;
}

export type PostgresServer = Awaited<ReturnType<typeof startPostgresServer>>;

/** A real PostgreSQL server on loopback, of the caller's own. It ends with this process at the latest. */
export async function startPostgresServer() {
  const folder = scratchFolder("postgres");
  const passwordFile = join(scratchFolder("password"), "password");
  const password = crypto.randomUUID();
  writeFileSync(passwordFile, password);
  if (runAs) for (const path of [folder, dirname(passwordFile), passwordFile]) chownSync(path, runAs.uid, runAs.gid);
  const flags = ["--username=postgres", "--auth=password", "--encoding=UTF8", "--locale=C", "--no-sync"];
  await run("initdb", ["-D", folder, `--pwfile=${passwordFile}`, ...flags]);

  const port = freePort();
  const log = join(folder, "server.log");
  const settings = `-p ${port} -h 127.0.0.1 -c unix_socket_directories= -c fsync=off -c max_connections=300`;
  const urlOf = (database: string) => `postgres://postgres:${password}@127.0.0.1:${port}/${database}`;
  let running = false;
  let databases = 0;

  async function start() {
    if (running) return;
    await run("pg_ctl", ["start", "-w", "-D", folder, "-l", log, "-o", settings]).catch((error) => {
      throw new Error(`${error.message}\n${readFileSync(log, "utf8")}`);
    });
    running = true;
  }

  /** `immediate` is a crash: the next start recovers from the write-ahead log. */
  async function stop(mode: "fast" | "immediate" = "fast") {
    if (running) await run("pg_ctl", ["stop", "-w", "-D", folder, "-m", mode]);
    running = false;
  }

  async function administer(statement: string) {
    await using sql = postgres(urlOf("postgres"), { max: 1, fetch_types: false, onnotice() {} });
    await sql.unsafe(statement);
  }

  await start();
  return {
    port,
    start,
    stop,
    /** The database that every server has. */
    databaseUrl: urlOf("postgres"),
    async restart() {
      await stop();
      await start();
    },
    async createDatabase() {
      const name = `test_${++databases}`;
      await administer(`create database ${name}`);
      return { databaseUrl: urlOf(name), dispose: () => administer(`drop database if exists ${name} with (force)`) };
    },
    async dispose() {
      await stop("immediate");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
