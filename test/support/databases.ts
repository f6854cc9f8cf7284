import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { type PostgresServer, startPostgresServer } from "./postgres-server";
import { scratchFolder } from "./scratch";

export { freezableProxy } from "./freezable-proxy";
export { startPostgresServer };

export const databaseKinds = ["embedded", "postgres"] as const;
export type DatabaseKind = (typeof databaseKinds)[number];

/** Spread it into a gate's options. Close the gate before `dispose`. */
export interface TestDatabase {
  databaseUrl?: string;
  dataDir?: string;
  dispose(): Promise<void>;
}

let sharedServer: Promise<PostgresServer> | undefined;
let template: Promise<string> | undefined;

/** An empty database. PostgreSQL is by far the quicker one to open. */
export async function freshDatabase(kind: DatabaseKind = "postgres"): Promise<TestDatabase> {
  if (kind === "postgres") {
    sharedServer ??= startPostgresServer();
    return (await sharedServer).createDatabase();
  }
  template ??= embeddedTemplate();
  const dataDir = scratchFolder("embedded");
  cpSync(await template, join(dataDir, "pgdata"), { recursive: true });
  return { dataDir, dispose: async () => rmSync(dataDir, { recursive: true, force: true }) };
}

/** Creating an embedded database takes seconds and a gigabyte, so a child does it once for each version of PGlite. */
async function embeddedTemplate() {
  const modules = join(import.meta.dir, "../../node_modules");
  const { version } = await Bun.file(join(modules, "@electric-sql/pglite/package.json")).json();
  const cached = join(modules, ".cache", `empty-pglite-${version}`);
  if (existsSync(cached)) return cached;

  mkdirSync(dirname(cached), { recursive: true });
  const draft = mkdtempSync(`${cached}-`);
  const script = `import { PGlite } from "@electric-sql/pglite"; await (await PGlite.create(${JSON.stringify(draft)})).close();`;
  await Bun.$`${process.execPath} -e ${script}`.cwd(import.meta.dir).quiet();
  try {
    renameSync(draft, cached);
  } catch (error) {
    // Another test process got there first.
    rmSync(draft, { recursive: true });
    if (!existsSync(cached)) throw error;
  }
  return cached;
}
