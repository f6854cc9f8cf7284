import { describe, expect, spyOn, test } from "bun:test";
import { decodeJwt, decodeProtectedHeader, SignJWT } from "jose";
import { secrets } from "../../src/store/schema/identity";
import { databaseKinds } from "../support/databases";
import { connectStomp } from "../support/stomp";
import { cookieHeader, eventually, HOUR, json, SECRET, startSite } from "./support";

describe("the generated secret", () => {
  test.each([...databaseKinds])(
    "rotates without signing anyone out, and the old one retires, on %s",
    async (database) => {
      await using site = await startSite({ database });
      const { id, username } = await site.newUser();
      const before = await site.signIn(username);
      const cookie = cookieHeader(await site.identity.cookies.start(new Request(site.url), id));
      const leaked = (await site.db.select().from(secrets)).find(({ generation }) => generation === 1)!.secret;
      const forged = await new SignJWT(decodeJwt(before.token))
        .setProtectedHeader({ alg: "HS256" })
        .setExpirationTime("1 year")
        .sign(Buffer.from(leaked));

      await site.gate.rotateSecret();
      expect([await site.status(before.token), await site.status(undefined, { cookie })]).toEqual([200, 200]);
      const after = await json(await site.refresh(before.refreshToken));
      expect(decodeProtectedHeader(after.token).kid).not.toBe(decodeProtectedHeader(before.token).kid);
      expect([await site.status(after.token), await site.status(forged)]).toEqual([200, 200]);

      site.advance(12 * HOUR);
      expect(await site.status(forged)).toBe(401);
      await site.identity.upkeep();
      expect(JSON.stringify(await site.db.select().from(secrets))).not.toContain(leaked);
      expect(await site.status((await json(await site.refresh(after.refreshToken))).token)).toBe(200);
    },
  );

  test("is shared by instances, which follow a rotation", async () => {
    await using one = await startSite();
    await using two = await startSite({ databaseUrl: one.databaseUrl });
    const before = await one.signIn((await one.newUser()).username);
    expect([await one.status(before.token), await two.status(before.token)]).toEqual([200, 200]);

    await one.gate.rotateSecret({ revoke: true });
    expect(await one.status(before.token)).toBe(401);
    await eventually(async () => (await two.status(before.token)) === 401);
    expect(await one.status((await json(await two.refresh(before.refreshToken))).token)).toBe(200);

    const silenced = spyOn(one.parts.store.bus, "publish").mockResolvedValue();
    await one.gate.rotateSecret();
    silenced.mockRestore();
    const token = await one.tokenFor("admin");
    const invented = await new SignJWT(decodeJwt(token))
      .setProtectedHeader({ alg: "HS256", kid: "3.made-up" })
      .sign(Buffer.from(SECRET));
    expect(await two.queriesOf(async () => expect(await two.status(invented)).toBe(401))).toBe(0);
    expect(await two.status(token)).toBe(200);
  });

  test("is revoked everywhere even while the new one cannot be read, and sockets close", async () => {
    await using one = await startSite();
    await using two = await startSite({ databaseUrl: one.databaseUrl });
    const before = await one.signIn((await one.newUser()).username);
    expect(await two.status(before.token)).toBe(200);
    const socket = await connectStomp(two.wsUrl, before.token);

    await one.gate.transaction(async () => {
      await one.gate.rotateSecret({ revoke: true });
      await one.db.execute("alter table portcullis.secrets rename to hidden");
    });
    expect(await one.status(before.token)).toBe(401);
    await eventually(async () => (await two.status(before.token)) === 401);
    await socket.closed;

    await one.db.execute("alter table portcullis.hidden rename to secrets");
    expect(await one.status((await json(await two.refresh(before.refreshToken))).token)).toBe(200);
  });
});

test("a configured secret rotates through previousSecrets, and refresh tokens outlive it", async () => {
  const next = `${SECRET}, but another`;
  await using old = await startSite({ secret: SECRET });
  const { databaseUrl } = old;
  await using rotating = await startSite({ databaseUrl, secret: next, previousSecrets: [SECRET] });
  await using rotated = await startSite({ databaseUrl, secret: next });

  const { token, refreshToken } = await old.signIn((await old.newUser()).username);
  expect([await rotating.status(token), await rotated.status(token)]).toEqual([200, 401]);
  const renewed = await json(await rotating.refresh(refreshToken));
  expect([await rotated.status(renewed.token), await old.status(renewed.token)]).toEqual([200, 401]);
  await expect(old.gate.rotateSecret()).rejects.toMatchObject({ code: "secret-is-configured" });
});
