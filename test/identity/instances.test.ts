import { afterAll, beforeAll, expect, test } from "bun:test";
import { eventually, json, type Site, startSite } from "./support";

let one: Site;
let two: Site;
beforeAll(async () => {
  one = await startSite();
  two = await startSite({ databaseUrl: one.databaseUrl });
});
afterAll(async () => {
  await two.close();
  await one.close();
});

test("a token or a key holds on another instance the moment that it is issued", async () => {
  const { id } = await one.newUser();
  const { identifyBearer } = two.identity.authenticator;
  for (let i = 0; i < 20; i++) {
    expect(await identifyBearer(`Bearer ${(await one.identity.tokens.issue(id)).token}`)).toMatchObject({ userId: id });
    const { key, userId } = await one.identity.keys.create({ name: `key-${i}` });
    expect(await identifyBearer(`Bearer ${key}`)).toMatchObject({ userId });
  }
});

test("two tabs may refresh on two instances at once, and a logout reaches both", async () => {
  const { refreshToken } = await one.signIn((await one.newUser()).username);
  const tabs = await Promise.all([one, two].map(async (site) => json(await site.refresh(refreshToken))));
  expect(tabs[0].refreshToken).toStartWith("pcr_");
  expect(tabs[0].refreshToken).toBe(tabs[1].refreshToken);
  expect(await two.status(tabs[0].token)).toBe(200);

  await one.request("POST", "/auth/logout", { token: tabs[1].token });
  await eventually(async () => (await two.status(tabs[0].token)) === 401);
});

test("logins racing a password reset leave no sign-in made with the old password", async () => {
  const { id } = await one.newUser();
  const { passwords } = one.identity;
  const [old, changed] = [await passwords.hash("the old password"), await passwords.hash("the new password")];
  for (let round = 0; round < 5; round++) {
    await passwords.replace(id, old);
    const logins = Array.from({ length: 4 }, () => two.identity.tokens.issue({ userId: id, passwordHash: old }));
    const [reset] = await Promise.allSettled([passwords.replace(id, changed), ...logins]);
    expect(reset.status).toBe("fulfilled");
    expect(await one.identity.signIns.list(id)).toEqual([]);
  }
});
