import { expect, test } from "bun:test";
import { ADMIN_PASSWORD } from "../support/gate";
import { DAY, json, outcome, PASSWORD, type Site, startSite } from "./support";

const setUp = (site: Site, token: string | undefined, more: object = {}) =>
  site.request("POST", "/auth/setup", { body: { token, password: PASSWORD, ...more } });

test("the setting creates admin once, and a later start changes nothing", async () => {
  await using first = await startSite();
  await using later = await startSite({ databaseUrl: first.databaseUrl, adminPassword: "a changed setting" });

  expect([first.identity.setupToken(), later.identity.setupToken()]).toEqual([undefined, undefined]);
  expect((await later.tryLogin("admin", "a changed setting")).status).toBe(401);
  expect((await later.me((await later.signIn("admin", ADMIN_PASSWORD)).token)).roles).toEqual(["admin"]);
  expect(await outcome(await setUp(first, ""))).toEqual([403, "invalid-link"]);
});

test("without the setting there is no user, and of all the links printed exactly one can be used", async () => {
  await using one = await startSite({ adminPassword: undefined });
  await using two = await startSite({ adminPassword: undefined, databaseUrl: one.databaseUrl });
  const [linkOfOne, linkOfTwo] = [one.identity.setupToken(), two.identity.setupToken()];
  expect(one.gate.principal("admin")).toBeUndefined();

  const { id, username } = await one.newUser();
  const passwordLink = await one.identity.links.create(id);
  expect(await outcome(await setUp(one, "a guess"))).toEqual([403, "invalid-link"]);
  expect(await outcome(await setUp(one, passwordLink.token))).toEqual([403, "invalid-link"]);
  expect(await outcome(await setUp(one, linkOfOne, { password: "short" }))).toEqual([422, "invalid-password"]);
  expect(await outcome(await setUp(one, linkOfOne, { username: "a\0b" }))).toEqual([422, "invalid-field"]);
  expect(await outcome(await setUp(one, linkOfOne, { username }))).toEqual([409, "name-taken"]);

  const answers = await Promise.all([setUp(two, linkOfOne, { username: "root" }), setUp(one, linkOfTwo)]);
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 403]);
  expect((await one.me((await json(answers.find(({ ok }) => ok)!)).token)).roles).toEqual(["admin"]);
  expect(await one.identity.setup.isOpen()).toBe(false);
  expect((await setUp(one, linkOfOne, { username: "late" })).status).toBe(403);
});

test("the link expires, and the setting never promotes a user who is already named admin", async () => {
  await using first = await startSite({ adminPassword: undefined });
  await first.newUser("Admin");
  first.advance(3 * DAY);
  expect(await outcome(await setUp(first, first.identity.setupToken(), { username: "root" }))).toEqual([
    403,
    "invalid-link",
  ]);

  await using later = await startSite({ databaseUrl: first.databaseUrl });
  expect([...later.gate.principal("admin")!.roles]).toEqual(["reader"]);
  expect((await setUp(later, later.identity.setupToken(), { username: "root" })).status).toBe(200);
});
