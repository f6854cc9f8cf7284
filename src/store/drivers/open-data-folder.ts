import fs from "node:fs";
import { join } from "node:path";
import { type Extension, PGlite } from "@electric-sql/pglite";
import type { Logger } from "../../support/logger";
import { lockFolder } from "./lock-folder";

export interface OpenPGlite {
  readonly pglite: PGlite;
  /** Call after closing it. */
  release(): void;
}

/** Opens the embedded database in `folder`, locked and with fsync on. Creates it if there is none. */
export async function openDataFolder(folder: string, log: Logger): Promise<OpenPGlite> {
  // The folder holds password hashes and the signing secret, so it is kept from other users and from Git.
  if (fs.mkdirSync(folder, { recursive: true, mode: 0o700 })) fs.writeFileSync(join(folder, ".gitignore"), "*\n");
  const release = lockFolder(folder);
  try {
    const dataDir = join(folder, "pgdata");
    // A first start that was cut short leaves half a database, which never held any data.
    const unfinished = join(folder, "unfinished");
    if (fs.existsSync(unfinished)) fs.rmSync(dataDir, { recursive: true, force: true });
    const isNew = !fs.existsSync(dataDir);
    if (isNew) {
      log.info(`Creating the embedded database in ${folder}. This takes a few seconds, once.`);
      fs.writeFileSync(unfinished, "");
    }
    fs.mkdirSync(dataDir, { recursive: true, mode: 0o700 });

    const pglite = await PGlite.create({ dataDir, startParams, extensions: { realFsync } });
    if (isNew) {
      for (const name of fs.readdirSync(dataDir, { recursive: true, encoding: "utf8" })) flush(join(dataDir, name));
      flush(dataDir);
      fs.rmSync(unfinished);
      flush(folder);
    }
    return { pglite, release };
  } catch (error) {
    release();
    throw error;
  }
}

const startParams = [
  // `-F` turns fsync off, and the default method, fdatasync, does nothing in this build.
  ...PGlite.defaultStartParams.filter((word) => word !== "-F"),
  ...["-c", "fsync=on", "-c", "wal_sync_method=fsync"],
  // Setting up the default of 128 MB takes half of a start, and the system caches the files anyway.
  ...["-c", "shared_buffers=32MB"],
];

interface HostFileSystem {
  readonly stream_ops: { fsync?: (stream: { readonly nfd?: number; readonly node: unknown }) => number };
  realPath(node: unknown): string;
}

/** Emscripten's bridge to the host's files has no fsync, and reports success without one. This gives it one. */
const realFsync: Extension = {
  name: "real-fsync",
  async setup(_pglite, options) {
    const install = ({ NODEFS }: { NODEFS: HostFileSystem }): void => {
      NODEFS.stream_ops.fsync = ({ nfd, node }) => {
        if (nfd === undefined) flush(NODEFS.realPath(node));
        else fs.fsyncSync(nfd);
        return 0;
      };
    };
    return { emscriptenOpts: { ...options, preRun: [...options.preRun, install] } };
  },
};

function flush(path: string): void {
  // Windows flushes neither a folder nor a file that is open only for reading.
  if (process.platform === "win32") return;
  const descriptor = fs.openSync(path, "r");
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
