import { afterAll, afterEach, beforeAll, describe, expect, mock, spyOn, test } from "bun:test";
import { addressGroup } from "../../src/identity/address-group";
import { MAX_WAITING_LOGINS } from "../../src/identity/logins";
import { HASHING_SLOTS } from "../../src/identity/password-hashing";
import { loginFailures } from "../../src/store/schema/identity";
import { cookieHeader, MINUTE, outcome, PASSWORD, type Site, startSite } from "./support";

const loginLimits = { perAccountAndAddress: 4, perAddress: 6, perAccount: 15 };
const logged: unknown[] = [];
const record = (...line: unknown[]) => void logged.push(line);

let site: Site;
let second: Site;
beforeAll(async () => {
  site = await startSite({ loginLimits, logger: { info: record, warn: record, error: record } });
  second = await startSite({ loginLimits, databaseUrl: site.databaseUrl, clock: site.now });
});
afterEach(() => {
  mock.restore();
  site.advance(15 * MINUTE);
});
afterAll(async () => {
  await second.close();
  await site.close();
});

const status = async (username: string, from: string, on = site) =>
  (await on.tryLogin(username, PASSWORD, from)).status;

async function guess(username: string, from: string, times = 1, on = site) {
  const statuses = [];
  for (let i = 0; i < times; i++) statuses.push((await on.tryLogin(username, "a wrong guess", from)).status);
  return statuses;
}

test("neither case nor Unicode form matters in a username, and only case does in a password", async () => {
  await site.gate.users.create({ username: "Zoë Straße", password: "pâté on toast", roles: [] });
  for (const spelling of ["zoë straße", "ZOE\u0308 STRASSE", " Ｚoë Straße "]) {
    const { token } = await site.signIn(spelling, "pâté on toast".normalize("NFD"));
    expect((await site.me(token)).username).toBe("Zoë Straße");
  }
  expect((await site.tryLogin("Zoë Straße", "PÂTÉ ON TOAST")).status).toBe(401);
});

test("every failure has the same answer, the same queries and one hash of the same cost", async () => {
  const [known, disabled] = [await site.newUser(), await site.newUser()];
  await site.setDisabled(disabled.id, true);
  await site.gate.users.create({ username: "passwordless", roles: [] });
  await site.identity.keys.create({ name: "a-key" });
  const verify = spyOn(Bun.password, "verify");

  const seen = [];
  const attempts = [
    [known.username, "a wrong guess"],
    [known.username, ""],
    ["nobody"],
    [disabled.username],
    ["passwordless"],
    ["a-key"],
  ];
  for (const [at, [username, password]] of attempts.entries()) {
    verify.mockClear();
    let answer;
    const queries = await site.queriesOf(async () => {
      const response = await site.tryLogin(username!, password, `192.0.2.${at}`);
      answer = [response.status, await response.text()];
    });
    const costs = verify.mock.calls.map(([, hash]) => String(hash).split("$").slice(0, 4).join("$"));
    seen.push({ answer, queries, costs });
  }
  expect(seen[0]).toMatchObject({
    answer: [401, expect.stringContaining("invalid-credentials")],
    costs: [expect.any(String)],
  });
  expect(seen).toEqual(attempts.map(() => seen[0]!));
});

test("odd input is refused, never an error", async () => {
  const odd = ["ad\0min", "\ud83d", "x".repeat(100_000), ""];
  for (const [at, text] of odd.entries()) {
    expect((await site.tryLogin(text, PASSWORD, `192.0.2.${at}`)).status).toBe(401);
    expect((await site.tryLogin("admin", text, `192.0.2.${at}`)).status).toBe(401);
  }
  for (const body of [{}, { username: ["admin"], password: PASSWORD }, { username: "admin", password: null }]) {
    expect((await site.request("POST", "/auth/login", { body })).status).toBe(422);
  }
});

test("neither the log, the counters nor a refusal repeats what was typed", async () => {
  await site.tryLogin("typed-in-the-wrong-field", "the-secret-guess");
  const refusal = await site.request("POST", "/auth/login", { body: { password: "the-secret-guess" } });
  const kept = JSON.stringify([logged, await site.db.select().from(loginFailures), await refusal.text()]);
  expect(kept).toContain("A login failed");
  expect(kept).not.toMatch(/wrong-field|secret-guess/);
});

describe("throttling", () => {
  test("stops one address guessing at one account, on every instance, until the window ends", async () => {
    const { username } = await site.newUser();
    await status(username, "192.0.2.1");
    expect(await guess(username, "192.0.2.1", 2)).toEqual([401, 401]);
    expect(await guess(username.toUpperCase(), "192.0.2.1", 3, second)).toEqual([401, 401, 429]);

    const refused = await site.tryLogin(username, PASSWORD, "192.0.2.1");
    expect(Number(refused.headers.get("retry-after"))).toBeWithin(800, 901);
    expect(await outcome(refused)).toEqual([429, "too-many-attempts"]);
    expect(await status(username, "192.0.2.2")).toBe(200);

    site.advance(15 * MINUTE);
    expect(await guess(username, "192.0.2.1")).toEqual([401]);
    expect(await status(username, "192.0.2.1")).toBe(200);
  });

  test("treats a name that nobody has like any other", async () => {
    const { username } = await site.newUser();
    const known = await guess(username, "192.0.2.1", 5);
    expect(known).toContain(429);
    expect(await guess("nobody", "192.0.2.2", 5)).toEqual(known);
  });

  test("stops one address trying many accounts, and a good login does not reset that", async () => {
    const [own, victim] = [await site.newUser(), await site.newUser()];
    for (let i = 0; i < 6; i++) {
      expect(await status(own.username, "2001:db8::1")).toBe(200);
      expect(await guess(`name-${i}`, `2001:db8::${i + 2}`)).toEqual([401]);
    }
    expect(await status(victim.username, "2001:db8::ffff")).toBe(429);
    expect(await status(victim.username, "2001:db8:0:1::1")).toBe(200);
  });

  test("stops many addresses guessing at one account, and does not lock its owner out", async () => {
    const { username } = await site.newUser();
    expect(await status(username, "198.51.100.1")).toBe(200);
    expect(await guess(username, "192.0.2.1", 3)).toEqual([401, 401, 401]);
    expect(await guess(username, "192.0.2.2", 3)).toEqual([401, 401, 429]);
    expect(await status(username, "198.51.100.2")).toBe(200);

    for (let i = 3; i < 8; i++) expect(await guess(username, `192.0.2.${i}`, 2)).toEqual([401, 401]);
    expect(await guess(username, "192.0.2.200")).toEqual([429]);
    expect(await status(username, "198.51.100.1", second)).toBe(200);
  });

  test("lets in a browser that has logged in before, even from the stranger's own address", async () => {
    const [owner, stranger] = [await site.newUser(), await site.newUser()];
    const login = (username: string, cookie = "") =>
      site.identity.cookies.login(new Request(site.url, { headers: { cookie } }), { username, password: PASSWORD });
    const ownersDevice = cookieHeader(await login(owner.username));
    const strangersDevice = cookieHeader(await login(stranger.username));
    for (let i = 0; i < 4; i++) {
      await site.identity.cookies.login(new Request(site.url), { ...owner, password: "a wrong guess" }).catch(() => {});
    }

    await expect(login(owner.username)).rejects.toMatchObject({ status: 429 });
    await expect(login(owner.username, strangersDevice)).rejects.toMatchObject({ status: 429 });
    expect(await login(owner.username, ownersDevice)).toHaveLength(2);
  });

  test("counts guesses that are sent at once", async () => {
    const answers = await Promise.all(Array.from({ length: 20 }, () => guess("at-once", "192.0.2.1")));
    expect(answers.flat().filter((answer) => answer === 401).length).toBeLessThan(4 + HASHING_SLOTS);
  });

  test("covers guessing through a password change", async () => {
    const token = await site.tokenFor((await site.newUser()).username);
    const body = { currentPassword: "a wrong guess", newPassword: "another password" };
    const statuses = [];
    for (let i = 0; i < 5; i++) statuses.push((await site.request("POST", "/auth/password", { token, body })).status);
    expect(statuses).toEqual([403, 403, 403, 429, 429]);
  });

  test.each([
    ["192.0.2.1", "192.0.2.1"],
    ["::ffff:192.0.2.1", "192.0.2.1"],
    ["2001:0DB8:0:7:1:2:3:4", "2001:db8:0:7::/64"],
    ["2001:db8::1", "2001:db8:0:0::/64"],
    ["fe80::1%eth0", "fe80:0:0:0::/64"],
    [undefined, "unknown"],
  ])("counts %s as %s", (address, group) => {
    expect(addressGroup(address)).toBe(group);
  });
});

test("a burst of logins hashes a few at a time, sheds the excess, and holds up no other request", async () => {
  const { username } = await site.newUser();
  const token = await site.tokenFor(username);
  const { promise: hashingDone, resolve: finishHashing } = Promise.withResolvers<boolean>();
  const verify = spyOn(Bun.password, "verify").mockImplementation(() => hashingDone);

  const login = () =>
    site.identity.cookies.login(new Request(site.url), { username, password: PASSWORD }).catch((problem) => problem);
  const burst = Array.from({ length: HASHING_SLOTS + MAX_WAITING_LOGINS + 1 }, login);
  try {
    expect(await Promise.race(burst)).toMatchObject({ status: 503, code: "too-many-logins" });
    expect(await site.status(token)).toBe(200);
    expect(verify.mock.calls.length).toBeLessThanOrEqual(HASHING_SLOTS);
  } finally {
    finishHashing(false);
    await Promise.all(burst);
  }
});

test("many good logins at once all succeed", async () => {
  const { username } = await site.newUser();
  const statuses = await Promise.all(Array.from({ length: 12 }, () => status(username, "192.0.2.1")));
  expect(new Set(statuses)).toEqual(new Set([200]));
});
