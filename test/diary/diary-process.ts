import { join } from "node:path";
import { client } from "../support/gate";
import { scratchFolder } from "../support/scratch";

type Settings = Record<string, string | undefined>;

const MAIN = join(import.meta.dir, "../../src/diary/main.ts");

/** What `npm start` runs, in an empty folder and with these variables alone. */
export const spawnDiary = (settings: Settings, flags: string[] = []) =>
  Bun.spawn([process.execPath, ...flags, MAIN], {
    cwd: scratchFolder("diary"),
    env: { PORT: "0", ...settings },
    stderr: "pipe",
    timeout: 120_000,
    killSignal: "SIGKILL",
  });

export async function runDiary(settings: Settings) {
  const child = spawnDiary(settings);
  const reader = child.stdout.getReader();
  let printed = "";
  while (!/The diary is at .*\n/.test(printed)) {
    const { value } = await reader.read();
    if (!value) throw new Error(`The diary did not start: ${printed}${await child.stderr.text()}`);
    printed += new TextDecoder().decode(value);
  }
  const url = /Listening on (\S+)/.exec(printed)![1]!;
  const request = client(url);

  async function stop() {
    child.kill("SIGTERM");
    return child.exited;
  }

  return {
    url,
    wsUrl: `${url.replace("http", "ws")}/ws`,
    printed,
    request,
    stop,
    complaints: () => child.stderr.text(),
    async login(username: string, password: string): Promise<string> {
      const response = await request("POST", "/auth/login", { body: { username, password } });
      if (!response.ok) throw new Error(`Login as ${username} gave ${response.status}.`);
      return ((await response.json()) as any).token;
    },
    [Symbol.asyncDispose]: async () => void (await stop()),
  };
}
