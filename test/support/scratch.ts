import { spawn } from "node:child_process";
import { chmodSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

// `read` returns when this process ends, however it ends. SIGQUIT is PostgreSQL's immediate shutdown.
const JANITOR = `
  read -r _
  for file in "$1"/postgres-*/postmaster.pid; do
    [ -f "$file" ] && pid=$(head -n 1 "$file") && kill -QUIT "$pid" &&
      for _ in 1 2 3 4 5 6 7 8 9 10; do [ -f "$file" ] && sleep 0.2; done
  done
  rm -rf "$1"`;

let root: string | undefined;
const janitors = [];

/** A new folder that is removed when this process ends, after any PostgreSQL server in it has been stopped. */
export function scratchFolder(prefix: string): string {
  if (!root) {
    root = mkdtempSync(join(tmpdir(), "portcullis-test-"));
    chmodSync(root, 0o711);
    const janitor = spawn("sh", ["-c", JANITOR, "janitor", root], {
      stdio: ["pipe", "ignore", "ignore"],
      detached: true,
    });
    janitor.unref();
    (janitor.stdin as any).unref?.();
    janitors.push(janitor);
  }
  return mkdtempSync(join(root, `${prefix}-`));
}
