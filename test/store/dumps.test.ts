// Each dump is a database as some release left it, with the credentials that it had issued. make-dump.ts adds one.
import { describe, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readBackupFile } from "../../src/store/backup/backup-file";
import { restore } from "../../src/store/backup/operations";
import { ownMigrations } from "../../src/store/migrations";
import { HOUR, MINUTE, PASSWORD, startSite } from "../identity/support";
import { databaseKinds, freshDatabase } from "../support/databases";

const folder = join(import.meta.dir, "dumps");
const dumps = readdirSync(folder).filter((name) => name.endsWith(".backup"));

test("one dump has today's schema, and rows in every table", async () => {
  const backups = await Promise.all(dumps.map((name) => readBackupFile(join(folder, name))));
  const latest = ownMigrations().at(-1)!.hash;
  const current = backups.find(({ header }) => header.migrations.some(({ hash }) => hash === latest));
  if (!current) throw new Error("The schema has changed. Run: bun test/store/make-dump.ts");
  const filled = new Set((await Array.fromAsync(current.batches)).map(({ table }) => table));
  expect([...filled]).toEqual(current.header.tables.map(({ name }) => name));
});

describe.each(dumps)("the dump %s", (name) => {
  test.each([...databaseKinds])("opens on %s, and all that it had issued holds", async (kind) => {
    const issued = await Bun.file(join(folder, name.replace(/backup$/, "json"))).json();
    const { dispose, ...database } = await freshDatabase(kind);
    await using _ = { [Symbol.asyncDispose]: dispose };
    await restore(join(folder, name), database, { replace: false });
    let now = issued.filledAt + MINUTE;
    await using site = await startSite({
      ...database,
      clock: () => now,
      authenticate: ({ headers }) => (headers.has("x-vouched") ? { subject: "7", username: "new" } : undefined),
    });
    const { gate } = site;

    for (const token of [issued.olderToken, issued.token, issued.key]) expect(await site.status(token)).toBe(200);
    expect(await site.status(undefined, { cookie: issued.cookie })).toBe(200);
    expect(await site.me(issued.token)).toEqual({
      username: "Zoë",
      roles: ["editor", "reader"],
      permissions: ["note:read", "note:list", "note:detail", "note:update"],
    });
    expect((await site.refresh(issued.refreshToken)).status).toBe(200);
    expect((await site.tryLogin("ZOE\u0308")).status).toBe(200);
    expect((await site.tryLogin("Zoë", PASSWORD, "192.0.2.1")).status).toBe(429);
    expect((await site.tryLogin("disabled")).status).toBe(401);
    expect(await site.identity.links.peek(issued.link)).toMatchObject({ username: "temp" });
    const vouched = await site.request("GET", "/auth/me", { headers: { "x-vouched": "yes" } });
    expect(await vouched.json()).toMatchObject({ username: "vouched" });
    expect(gate.principal("outsider")?.can("note:list")).toBe(true);

    const holdings = (username: string) => {
      const principal = gate.principal(username)!;
      return [principal.can("note:list"), principal.assignments.has("note", "1")];
    };
    expect(holdings("temp")).toEqual([true, true]);
    now += HOUR;
    expect(holdings("temp")).toEqual([false, false]);
    expect(holdings("Zoë")).toEqual([true, true]);

    await gate.users.setRoles("Zoë", []);
    const actions = (await site.audit("Zoë")).map(({ action }) => action);
    expect([actions[0], actions.at(-1)]).toEqual(["user.create", "user.set-roles"]);
    expect(await gate.db.execute("insert into notes (text) values ('new') returning id")).toEqual([{ id: 2 }]);
    expect(await gate.db.execute("select text from notes where id = 1")).toEqual([{ text: "Příliš žluťoučký kůň" }]);
  });
});
