import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { eq } from "drizzle-orm";
import { MAX_SIGN_INS } from "../../src/identity/sign-ins";
import { REFRESH_GRACE_MS } from "../../src/identity/tokens";
import { familiarSources, loginFailures, oneTimeLinks, refreshChains, signIns } from "../../src/store/schema/identity";
import { databaseKinds } from "../support/databases";
import { DAY, json, MINUTE, outcome, PASSWORD, type Site, startSite } from "./support";

describe.each([...databaseKinds])("on %s", (database) => {
  let site: Site;
  // It stands still, so that a slow machine cannot use up the grace of a refresh token.
  let now = Date.now();
  beforeAll(async () => {
    site = await startSite({ database, clock: () => now });
  });
  afterAll(() => site.close());

  async function signedIn() {
    const user = await site.newUser();
    return { ...user, ...(await site.signIn(user.username)) };
  }
  const refreshed = async (refreshToken: string) => json(await site.refresh(refreshToken));
  const changePassword = (token: string, currentPassword: string, newPassword: string) =>
    site.request("POST", "/auth/password", { token, body: { currentPassword, newPassword } });
  const setPassword = (token: string, password: string) =>
    site.request("POST", "/auth/set-password", { body: { token, password } });

  describe("a refresh token", () => {
    test("gives new tokens after the access token has expired, until the sign-in does", async () => {
      const first = await signedIn();
      now += 30 * DAY - MINUTE;
      expect(await site.status(first.token)).toBe(401);

      const second = await refreshed(first.refreshToken);
      expect(second.refreshToken).not.toBe(first.refreshToken);
      expect(second.expiresIn).toBe(60);
      expect(await site.status(second.token)).toBe(200);

      now += MINUTE;
      expect(await site.status(second.token)).toBe(401);
      expect(await outcome(await site.refresh(second.refreshToken))).toEqual([401, "invalid-refresh-token"]);
    });

    test("used by several tabs at once gives them all the same successor", async () => {
      const { refreshToken } = await signedIn();
      const tabs = await Promise.all(Array.from({ length: 5 }, () => refreshed(refreshToken)));
      expect(new Set(tabs.map((tab) => tab.refreshToken)).size).toBe(1);
      for (const { token } of tabs) expect(await site.status(token)).toBe(200);

      now += MINUTE;
      expect((await site.refresh(tabs[0].refreshToken)).status).toBe(200);
    });

    test("used again later ends the sign-in, for the thief and the owner alike", async () => {
      const first = await signedIn();
      const other = await site.signIn(first.username);
      const second = await refreshed(first.refreshToken);
      now += REFRESH_GRACE_MS;

      expect((await site.refresh(first.refreshToken)).status).toBe(401);
      expect(await site.status(second.token)).toBe(401);
      expect((await site.refresh(second.refreshToken)).status).toBe(401);
      expect(await site.status(other.token)).toBe(200);
      expect((await site.audit(first.username)).at(-1)?.action).toBe("user.token-reuse");
    });

    test("has no grace once its successor has been used", async () => {
      const first = await signedIn();
      const third = await refreshed((await refreshed(first.refreshToken)).refreshToken);
      expect((await site.refresh(first.refreshToken)).status).toBe(401);
      expect(await site.status(third.token)).toBe(401);
    });

    test("cannot be guessed, replaced by an access token, or read from the database", async () => {
      const { token, refreshToken } = await signedIn();
      for (const wrong of [token, "", "\0", `pcr_${"a".repeat(65)}`])
        expect((await site.refresh(wrong)).status).toBe(401);
      expect(await site.status(token)).toBe(200);

      const stored = JSON.stringify(await site.db.select().from(refreshChains));
      expect(stored).not.toContain(refreshToken.slice(4, 26));
      expect(stored).not.toContain(refreshToken.slice(26));
    });
  });

  describe("changing one's password", () => {
    test("ends the other sign-ins, keeps this one, and is audited", async () => {
      const here = await signedIn();
      const elsewhere = await site.signIn(here.username);
      const link = await site.identity.links.create(here.id);
      expect((await changePassword(here.token, PASSWORD, "another password")).status).toBe(204);

      expect(await site.status(here.token)).toBe(200);
      expect(await site.status(elsewhere.token)).toBe(401);
      expect((await site.refresh(elsewhere.refreshToken)).status).toBe(401);
      expect((await site.tryLogin(here.username)).status).toBe(401);
      expect((await site.tryLogin(here.username, "another password")).status).toBe(200);
      expect(await site.identity.links.peek(link.token)).toBeUndefined();
      expect((await site.audit(here.username)).at(-1)).toMatchObject({
        actor: here.username,
        action: "user.change-password",
        after: null,
      });
    });

    test("needs the current password and a fit new one", async () => {
      const { token, username } = await signedIn();
      expect(await outcome(await changePassword(token, "a wrong guess", "another password"))).toEqual([
        403,
        "wrong-password",
      ]);
      for (const unfit of ["7 chars", "x".repeat(257), "has a \0 inside", "half of \ud83d one"]) {
        expect(await outcome(await changePassword(token, PASSWORD, unfit))).toEqual([422, "invalid-password"]);
      }
      expect((await site.tryLogin(username)).status).toBe(200);
    });

    test("refuses a login that was verified against the old one a moment before", async () => {
      const { id } = await site.newUser();
      const { passwords, tokens } = site.identity;
      const old = await passwords.hash(PASSWORD);
      await passwords.replace(id, old);
      expect(await site.status((await tokens.issue({ userId: id, passwordHash: old })).token)).toBe(200);

      await passwords.replace(id, await passwords.hash("another password"));
      await expect(tokens.issue({ userId: id, passwordHash: old })).rejects.toMatchObject({ status: 401 });
    });
  });

  describe("a set-password link", () => {
    test("works once, even when used twice at once, and ends earlier sign-ins", async () => {
      const before = await signedIn();
      const { token } = await site.identity.links.create(before.id);
      expect(await outcome(await setPassword(token, "short"))).toEqual([422, "invalid-password"]);
      expect(await site.status(before.token)).toBe(200);

      const answers = await Promise.all([
        setPassword(token, "another password"),
        setPassword(token, "another password"),
      ]);
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 403]);
      expect(await site.status((await json(answers.find(({ ok }) => ok)!)).token)).toBe(200);
      expect(await site.status(before.token)).toBe(401);
      expect((await site.tryLogin(before.username, "another password")).status).toBe(200);
      expect((await site.audit(before.username)).at(-1)?.action).toBe("user.set-password");
    });

    test("is void when replaced, when its user is disabled, and when it has expired", async () => {
      const { id, username } = await site.newUser();
      const replaced = await site.identity.links.create(id);
      const { token } = await site.identity.links.create(id);
      const refusal = async (given: string) => outcome(await setPassword(given, "another password"));
      expect(await refusal(replaced.token)).toEqual([403, "invalid-link"]);

      await site.setDisabled(id, true);
      expect(await refusal(token)).toEqual([403, "invalid-link"]);
      await site.setDisabled(id, false);
      expect(await site.identity.links.peek(token)).toEqual({ userId: id, username });

      now += 3 * DAY;
      expect(await refusal(token)).toEqual([403, "invalid-link"]);
    });
  });

  test("sign-ins are listed, and ended only as their own user's", async () => {
    const [{ id, username }, other] = [await site.newUser(), await site.newUser()];
    const headers = { "user-agent": "a phone", "x-forwarded-for": "192.0.2.7" };
    const { token } = await json(
      await site.request("POST", "/auth/login", { body: { username, password: PASSWORD }, headers }),
    );
    const [listed] = await site.identity.signIns.list(id);
    expect(listed).toMatchObject({
      via: "token",
      ip: "192.0.2.7",
      userAgent: "a phone",
      expiresAt: new Date(now + 30 * DAY),
    });

    expect(await site.identity.signIns.end(other.id, listed!.id)).toBe(false);
    expect(await site.identity.signIns.end(id, "not an id")).toBe(false);
    expect(await site.status(token)).toBe(200);
    expect(await site.identity.signIns.end(id, listed!.id)).toBe(true);
    expect(await site.status(token)).toBe(401);
  });

  test("one sign-in too many ends the idlest", async () => {
    const idlest = await signedIn();
    now += 1000;
    const filler = { userId: idlest.id, renewedAt: new Date(now), expiresAt: new Date(now + DAY) };
    await site.db.insert(signIns).values(Array(MAX_SIGN_INS.token - 2).fill(filler));
    await site.signIn(idlest.username);
    expect(await site.status(idlest.token)).toBe(200);

    await site.signIn(idlest.username);
    expect(await site.status(idlest.token)).toBe(401);
    expect(await site.db.$count(signIns, eq(signIns.userId, idlest.id))).toBe(MAX_SIGN_INS.token);
  });

  test("what has expired is cleared, and nothing else", async () => {
    const leaveRows = async () => {
      const user = await signedIn();
      await site.identity.links.create(user.id);
      await site.tryLogin(user.username, "a wrong guess");
      return user;
    };
    await leaveRows();
    now += 91 * DAY;
    const { token } = await leaveRows();
    await site.identity.upkeep();

    const tables = [signIns, refreshChains, oneTimeLinks, familiarSources, loginFailures];
    expect(await Promise.all(tables.map((table) => site.db.$count(table)))).toEqual([1, 1, 1, 1, 3]);
    expect(await site.status(token)).toBe(200);
  });
});
