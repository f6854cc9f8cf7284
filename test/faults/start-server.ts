import { join } from "node:path";
import type { StoreSettings } from "../../src/store/open-driver";
import { ADMIN_PASSWORD, client } from "../support/gate";
import { scratchFolder } from "../support/scratch";

/** It runs in an empty folder, so it must find its migrations from anywhere. */
export const spawnServer = ({ databaseUrl = "", dataDir = "" }: StoreSettings) =>
  Bun.spawn([process.execPath, join(import.meta.dir, "server.ts")], {
    cwd: scratchFolder("cwd"),
    env: { DATABASE_URL: databaseUrl, PORTCULLIS_DATA_DIR: dataDir, PORTCULLIS_ADMIN_PASSWORD: ADMIN_PASSWORD },
    stderr: "pipe",
  });

export async function startServer(database: StoreSettings) {
  const child = spawnServer(database);
  const { value } = await child.stdout.getReader().read();
  if (!value) throw new Error(`The server did not start: ${await child.stderr.text()}`);
  const request = client(new TextDecoder().decode(value).trim());

  async function kill() {
    child.kill("SIGKILL");
    await child.exited;
  }
  const signIn = (username: string) => request("POST", "/auth/login", { body: { username, password: ADMIN_PASSWORD } });

  return {
    child,
    request,
    kill,
    signIn,
    tokenOf: async (username: string): Promise<string> => ((await (await signIn(username)).json()) as any).token,
    status: async (path: string, token?: string) => (await request("GET", path, { token })).status,
    [Symbol.asyncDispose]: kill,
  };
}
