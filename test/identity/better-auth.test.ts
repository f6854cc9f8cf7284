import { expect, test } from "bun:test";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { freshDatabase } from "../support/databases";
import { client } from "../support/gate";
import { cookieHeader, json, PASSWORD } from "./support";

/** Runs the sample of the manual as it is written, apart from the settings that it leaves to the reader. */
async function importRecipe(databaseUrl: string) {
  const manual = await Bun.file(join(import.meta.dir, "../../docs/identity.md")).text();
  const sample = /```ts\n(import \{ betterAuth \}[\s\S]*?)```/.exec(manual)![1]!;
  const authSettings = { baseURL: "http://127.0.0.1", secret: crypto.randomUUID(), logger: { disabled: true } };
  const tables = JSON.stringify({ user: [], session: [], account: [], verification: [] });
  const gateSettings = { databaseUrl, logger: "silent" };
  const file = join(import.meta.dir, `.recipe-${process.pid}.ts`);
  await Bun.write(
    file,
    `import { memoryAdapter } from "better-auth/adapters/memory";\n${sample}`
      .replace("betterAuth({", `betterAuth({ database: memoryAdapter(${tables}), ...${JSON.stringify(authSettings)},`)
      .replace("portcullis({", `portcullis({ ...${JSON.stringify(gateSettings)},`),
  );
  return import(file).finally(() => rmSync(file));
}

test("the manual's recipe signs a Better Auth user in and out", async () => {
  const database = await freshDatabase();
  const { gate, app } = await importRecipe(database.databaseUrl!);
  try {
    const { url } = await gate.listen(app, { port: 0, hostname: "127.0.0.1", signals: false });
    const request = client(url.origin);
    expect((await request("GET", "/notes")).status).toBe(401);

    const body = { name: "Ada", email: "ada@example.com", password: PASSWORD };
    const signedUp = await request("POST", "/api/auth/sign-up/email", { body });
    const headers = { cookie: cookieHeader(signedUp.headers.getSetCookie()), origin: "http://127.0.0.1" };
    expect((await request("GET", "/notes", { headers })).status).toBe(403);

    await gate.roles.create({ name: "reader", permissions: ["note:read"] });
    await gate.users.setRoles("ada@example.com", ["reader"]);
    expect(await json(await request("GET", "/notes", { headers }))).toEqual(["hello ada@example.com"]);

    expect((await request("POST", "/api/auth/sign-out", { headers, body: {} })).status).toBe(200);
    expect((await request("GET", "/notes", { headers })).status).toBe(401);
  } finally {
    await gate.close();
    await database.dispose();
  }
});
