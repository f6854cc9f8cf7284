// Installs the dependencies when they are missing or behind bun.lock. Runs on Node and on Bun.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = new URL("..", import.meta.url);
const stamp = new URL("node_modules/.installed-lock", root);
const wanted = createHash("sha256")
  .update(readFileSync(new URL("bun.lock", root)))
  .digest("hex");

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  const { devDependencies } = JSON.parse(readFileSync(new URL("package.json", root), "utf8"));
  const [command, ...prefix] = process.versions.bun ? [process.execPath] : ["npx", "-y", `bun@${devDependencies.bun}`];
  const { status, error } = spawnSync(command, [...prefix, "install", "--frozen-lockfile"], {
    cwd: fileURLToPath(root),
    stdio: "inherit",
    shell: process.platform === "win32",
  });
  if (status !== 0) {
    console.error(`Could not install the dependencies${error ? `: ${error.message}` : "."}`);
    process.exit(status ?? 1);
  }
  writeFileSync(stamp, wanted);
}
