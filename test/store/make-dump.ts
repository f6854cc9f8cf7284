// bun test/store/make-dump.ts: fills a database and keeps it in dumps/, under the package's version.
// Run it before a release that changes the schema. The dump of a published release is never made again.
import { join } from "node:path";
import { version } from "../../package.json";
import { backUp } from "../../src/store/backup/operations";
import { userRoles } from "../../src/store/schema/access";
import { AUDIENCE, startProvider } from "../identity/loopback-provider";
import { cookieHeader, HOUR, json, PASSWORD, startSite } from "../identity/support";
import { migrationsFolder } from "./support";

const provider = await startProvider();
const site = await startSite({
  oidc: { issuer: provider.issuer, audience: AUDIENCE, roles: { claim: "groups", map: { staff: "reader" } } },
  authenticate: ({ headers }) => (headers.has("x-vouched") ? { subject: "7", username: "vouched" } : undefined),
});
const { gate, identity } = site;
const filledAt = site.now();
const inAnHour = new Date(filledAt + HOUR);

await gate.migrate(migrationsFolder(["create table notes (id serial primary key, text text not null)"]));
await gate.db.execute("insert into notes (text) values ('Příliš žluťoučký kůň')");

await gate.roles.create({ name: "editor", permissions: ["note:update"], inherits: ["reader"] });
await gate.users.create({ username: "Zoë", name: "Zoë Straße", password: PASSWORD, roles: ["editor"] });
await gate.users.create({ username: "temp", roles: [{ role: "reader", expiresAt: inAnHour }] });
await gate.assignments.assign("Zoë", "note", 1);
await gate.assignments.assign("temp", "note", 1, { expiresAt: inAnHour });
await site.setDisabled((await site.newUser("disabled")).id, true);

const first = await site.signIn("Zoë");
await gate.rotateSecret();
const { token, refreshToken } = await json(await site.refresh(first.refreshToken));
const cookie = cookieHeader(await identity.cookies.start(new Request(site.url), gate.principal("Zoë")!.id));
const link = await identity.links.create(gate.principal("temp")!.id);
const { key } = await gate.transaction(async (db) => {
  const created = await identity.keys.create({ name: "service" });
  await db.insert(userRoles).values({ userId: created.userId, roleId: site.parts.directory.role("reader")!.id });
  return created;
});

for (let guess = 0; guess < 10; guess++) await site.tryLogin("Zoë", "a wrong password", "192.0.2.1");
await site.status(await provider.accessToken({ sub: "1", preferred_username: "outsider", groups: ["staff"] }));
await site.status(undefined, { "x-vouched": "yes" });

const stem = join(import.meta.dir, "dumps", version);
const issued = { filledAt, olderToken: first.token, token, refreshToken, cookie, key, link: link.token };
const { tables, rows } = await backUp(site, `${stem}.backup`);
await Bun.write(`${stem}.json`, `${JSON.stringify(issued, null, 2)}\n`);
await site.close();
provider.close();
console.log(`Wrote ${rows} rows of ${tables} tables to ${stem}.backup.`);
