import { expect } from "bun:test";
import { join } from "node:path";
import { client } from "./gate";

export const repository = join(import.meta.dir, "../..");

export async function codeBlocks(page: string, language: string): Promise<string[]> {
  const text = await Bun.file(join(repository, page)).text();
  const blocks = text.matchAll(new RegExp(`^( *)\`\`\`${language}\n([^]*?)^\\1\`\`\`$`, "gm"));
  return Array.from(blocks, (block) => block[2]!);
}

export const readmeExample = async () => (await codeBlocks("README.md", "ts"))[0]!;

/** Starts the README's example from `cwd`, and does what the README says that one can. */
export async function walkReadmeExample(file: string, cwd: string) {
  const child = Bun.spawn([process.execPath, file], {
    cwd,
    env: { ...process.env, PORT: "0", HOST: "127.0.0.1" },
    stderr: "pipe",
  });
  try {
    let printed = "";
    let link: string | undefined;
    for await (const chunk of child.stdout.values({ preventCancel: true })) {
      printed += Buffer.from(chunk);
      link = /one-time link: (\S+)\n/.exec(printed)?.[1];
      if (link) break;
    }
    if (!link) throw new Error(`The example printed no link:\n${printed}${await child.stderr.text()}`);
    const { origin, searchParams } = new URL(link);
    const request = client(origin);

    const page = await (await fetch(link)).text();
    expect(page).toContain('type="password"');
    const assets = Array.from(page.matchAll(/(?:src|href)="(\/[^"]+\.(?:css|js|svg)[^"]*)"/g), (found) => found[1]!);
    expect(assets.length).toBeGreaterThan(2);
    for (const asset of assets) expect([asset, (await request("GET", asset)).status]).toEqual([asset, 200]);

    const account = { username: "ada", password: "a long first password" };
    expect((await request("POST", "/auth/setup", { body: { ...account, token: searchParams.get("token") } })).ok).toBe(
      true,
    );
    const { token } = (await (await request("POST", "/auth/login", { body: account })).json()) as any;
    expect(await (await request("GET", "/health")).text()).toBe("ok");
    expect((await request("GET", "/notes")).status).toBe(401);
    expect(await (await request("GET", "/notes", { token })).json()).toEqual(["hello ada"]);
    expect(await (await request("GET", "/admin/coverage", { token })).text()).toContain("/topic/notes");
    for (const path of ["/swagger", "/swagger/json", "/swagger/swagger-ui-bundle.js"])
      expect([path, (await request("GET", path, { token })).status]).toEqual([path, 200]);
  } finally {
    child.kill();
    await child.exited;
  }
  expect(child.exitCode).toBe(0);
}
