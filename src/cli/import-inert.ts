import { existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { AnyElysia } from "elysia";
import { BunAdapter } from "elysia/adapter/bun";
import { name as packageName } from "../../package.json";
import { SetupError } from "../support/setup-error";

/** Enough of a server for the line that prints its address. */
const inertServer = {
  hostname: "localhost",
  port: 0,
  url: new URL("http://localhost:0"),
  reload() {},
  publish: () => 0,
  async stop() {},
} as unknown as NonNullable<AnyElysia["server"]>;

/** Imports a module with Elysia's `listen` and `Bun.serve` binding nothing. `onListen` hears of the former. */
export async function importInert(path: string, onListen: (app: AnyElysia) => void): Promise<Record<string, unknown>> {
  const file = locate(path);
  refuseOtherCopy(file, path);
  Reflect.set(Bun, "serve", () => inertServer);
  BunAdapter.listen = (app) => () => {
    app.server = inertServer;
    onListen(app);
  };
  return import(file).catch((error: unknown) => {
    if (error instanceof SetupError) throw error;
    const reason = Bun.inspect(error, { colors: false }).trimEnd();
    throw new SetupError("module-failed", `${path} failed while it was imported.\n\n${reason}`, { cause: error });
  });
}

function locate(path: string): string {
  try {
    return Bun.resolveSync(resolve(path), process.cwd());
  } catch {
    throw new SetupError("no-module", `There is no module at ${path}. Give the file that builds the application.`);
  }
}

/** Another copy's gate would not know that it is only inspected, and would open its database. */
function refuseOtherCopy(file: string, path: string): void {
  const own = realpathSync(join(import.meta.dir, "../.."));
  for (let folder = dirname(file); folder !== own && folder !== dirname(folder); folder = dirname(folder)) {
    const installed = join(folder, "node_modules", packageName);
    if (!existsSync(installed)) continue;
    if (realpathSync(installed) === own) return;
    throw new SetupError(
      "other-copy",
      `${path} uses another copy of ${packageName} than this command. Run "bun run portcullis" in ${folder}.`,
    );
  }
}
