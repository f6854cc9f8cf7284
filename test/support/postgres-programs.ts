import { existsSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";

export interface PostgresPrograms {
  /** The folder of `postgres`, `initdb` and `pg_ctl`. */
  bin: string;
  /** Set if they were unpacked rather than installed: the folder that also holds their libraries. */
  unpackedIn?: string;
}

const UNPACKED = join(import.meta.dir, "../../node_modules/.cache/postgresql");
const ADVICE =
  "Install PostgreSQL 13 or later and put it on PATH, or name the folder of `initdb` in PORTCULLIS_POSTGRES.";

const hasServer = (bin: string) => ["postgres", "initdb", "pg_ctl"].every((name) => existsSync(join(bin, name)));

/** Debian keeps each version's server in a folder of its own, off the PATH. */
function newestDebianServer(root: string) {
  const versions = join(root, "usr/lib/postgresql");
  return (existsSync(versions) ? readdirSync(versions) : [])
    .sort((a, b) => Number(b) - Number(a))
    .map((version) => join(versions, version, "bin"))
    .find(hasServer);
}

/** Unpacks the distribution's packages where installing them would need root and would start a service. */
async function unpackFromApt() {
  console.warn("No PostgreSQL is installed. Unpacking the distribution's into node_modules/.cache, once.");
  mkdirSync(dirname(UNPACKED), { recursive: true });
  const draft = mkdtempSync(`${UNPACKED}-`);
  try {
    for (const folder of ["lists/partial", "archives/partial"]) mkdirSync(join(draft, folder), { recursive: true });
    const settings = [`Dir::State::Lists=${draft}/lists`, `Dir::Cache=${draft}`, "Debug::NoLocking=1"];
    const apt = ["apt-get", "-qq", ...settings.flatMap((setting) => ["-o", setting])];
    await Bun.$`${apt} update`.quiet();
    await Bun.$`${apt} install --download-only --no-install-recommends postgresql`.quiet();
    for (const archive of new Bun.Glob("archives/*.deb").scanSync({ cwd: draft, absolute: true }))
      await Bun.$`dpkg-deb --extract ${archive} ${draft}/root`.quiet();
    // Another test process may have got there first.
    if (!existsSync(UNPACKED)) renameSync(join(draft, "root"), UNPACKED);
  } catch (error: any) {
    throw new Error(`Could not fetch PostgreSQL with apt-get: ${error.stderr ?? error.message}\n${ADVICE}`);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

async function locate(): Promise<PostgresPrograms> {
  const chosen = process.env.PORTCULLIS_POSTGRES;
  if (chosen && !hasServer(chosen)) throw new Error(`PORTCULLIS_POSTGRES names ${chosen}, which holds no server.`);
  if (chosen) return { bin: realpathSync(chosen) };

  const onPath = Bun.which("postgres");
  const installed = [onPath && dirname(realpathSync(onPath)), newestDebianServer("/")].find(
    (bin) => bin && hasServer(bin),
  );
  if (installed) return { bin: installed };

  if (!existsSync(UNPACKED) && Bun.which("apt-get")) await unpackFromApt();
  const bin = newestDebianServer(UNPACKED);
  if (!bin) throw new Error(`No PostgreSQL server was found. ${ADVICE}`);
  return { bin, unpackedIn: UNPACKED };
}

let located: Promise<PostgresPrograms> | undefined;

export function postgresPrograms() {
  located ??= locate();
  return located;
}

/** The environment in which the programs find their libraries. */
export function environmentFor({ unpackedIn }: PostgresPrograms) {
  if (!unpackedIn) return process.env;
  const libraries = ["usr/lib/*-linux-*", "lib/*-linux-*"].flatMap((pattern) => [
    ...new Bun.Glob(pattern).scanSync({ cwd: unpackedIn, absolute: true, onlyFiles: false }),
  ]);
  return { ...process.env, LD_LIBRARY_PATH: libraries.join(":") };
}
