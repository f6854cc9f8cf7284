import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { decodeJwt, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { cookieHeader, MINUTE, outcome, PASSWORD, SECRET, type Site, startSite } from "./support";

let site: Site;
beforeAll(async () => {
  site = await startSite({ secret: SECRET, credentialCacheSize: 16 });
});
afterAll(() => site.close());

const bearing = (token: string) => new Request(site.url, { headers: { authorization: `Bearer ${token}` } });
const sign = (claims: object, alg = "HS256", key: any = Buffer.from(SECRET)) =>
  new SignJWT({ ...claims }).setProtectedHeader({ alg }).sign(key);

test("a login gives a token that names a user and a sign-in, and no permission", async () => {
  const { username, id } = await site.newUser();
  const response = await site.tryLogin(username);
  expect(response.headers.get("cache-control")).toBe("no-store");
  const { token, ...rest }: any = await response.json();

  expect(rest).toEqual({ refreshToken: expect.any(String), expiresIn: 900 });
  expect(Object.keys(decodeJwt(token)).sort()).toEqual(["aud", "exp", "iss", "jti", "sid", "sub"]);
  expect(decodeJwt(token).sub).toBe(id);
  const me = await site.me(token);
  expect(me).toEqual({ username, roles: ["reader"], permissions: expect.any(Array) });
  expect(me.permissions.sort()).toEqual(["note:detail", "note:list", "note:read"]);
});

describe("a token gets 401", () => {
  let claims: any;
  let genuine: any;
  beforeAll(async () => {
    genuine = await site.signIn((await site.newUser()).username);
    claims = decodeJwt(genuine.token);
  });

  test("but not when it is signed as the others are, with nothing changed", async () => {
    expect(await site.status(await sign(claims))).toBe(200);
  });

  const forgeries: Record<string, () => Promise<string> | string> = {
    "when expired": () => sign({ ...claims, exp: Math.floor(site.now() / 1000) - 1 }),
    "when unsigned": () => new UnsecuredJWT(claims).encode(),
    "when its signature is cut off": () => genuine.token.replace(/[^.]+$/, ""),
    "when signed with another key": () => sign(claims, "HS256", Buffer.from(`${SECRET}!`)),
    "when signed with another HMAC": () => sign(claims, "HS512"),
    "when signed with a public-key algorithm": async () =>
      sign(claims, "ES256", (await generateKeyPair("ES256")).privateKey),
    "when meant for another audience": () => sign({ ...claims, aud: "another" }),
    "when from another issuer": () => sign({ ...claims, iss: "another" }),
    "without exp": () => sign({ ...claims, exp: undefined }),
    "before its nbf": () => sign({ ...claims, nbf: claims.exp - 1 }),
    "without a sign-in": () => sign({ ...claims, sid: undefined }),
    "with another user's sign-in": () => sign({ ...claims, sub: site.gate.principal("admin")!.id }),
    "with malformed ids": () => sign({ ...claims, sub: "\0", sid: "'" }),
    "when it is a refresh token": () => genuine.refreshToken,
    "when it is the console's cookie": async () =>
      cookieHeader(await site.identity.cookies.start(new Request(site.url), claims.sub)).split("=")[1]!,
  };
  test.each(Object.keys(forgeries))("%s", async (name) => {
    const response = await site.request("GET", "/notes", { token: await forgeries[name]!() });
    expect(await outcome(response)).toEqual([401, "unauthenticated"]);
  });
});

test("a cached token expires", async () => {
  const { token } = await site.signIn((await site.newUser()).username);
  site.advance(14 * MINUTE);
  expect(await site.status(token)).toBe(200);
  site.advance(MINUTE);
  expect(await site.status(token)).toBe(401);
});

test("a logout holds from the very next request, and leaves other sign-ins alone", async () => {
  const { username } = await site.newUser();
  const [here, elsewhere] = [await site.signIn(username), await site.signIn(username)];
  expect(await site.status(here.token)).toBe(200);

  expect((await site.request("POST", "/auth/logout", { token: here.token })).status).toBe(204);
  expect(await site.status(here.token)).toBe(401);
  expect((await site.refresh(here.refreshToken)).status).toBe(401);
  expect(await site.status(elsewhere.token)).toBe(200);
});

test("a role change, disabling and deleting hold from the very next request", async () => {
  const { username, id } = await site.newUser();
  const { token, refreshToken } = await site.signIn(username);
  expect(await site.status(token)).toBe(200);

  const admin = await site.tokenFor("admin");
  await site.request("PUT", `/admin/api/users/${username}/roles`, { token: admin, body: { roles: [] } });
  expect(await site.status(token)).toBe(403);

  await site.setDisabled(id, true);
  expect(await site.status(token)).toBe(401);
  expect((await site.refresh(refreshToken)).status).toBe(401);

  await site.deleteUser(id);
  await site.newUser(username);
  expect(await site.status(token)).toBe(401);
});

test("me, logout and a password change refuse a stranger", async () => {
  const body = { currentPassword: PASSWORD, newPassword: PASSWORD };
  expect((await site.request("GET", "/auth/me")).status).toBe(401);
  expect((await site.request("POST", "/auth/logout")).status).toBe(401);
  expect((await site.request("POST", "/auth/password", { body })).status).toBe(401);
});

test("the scheme's case does not matter, and a token without a scheme is none", async () => {
  const token = await site.tokenFor("admin");
  expect(await site.status(undefined, { authorization: `bEARER  ${token}` })).toBe(200);
  expect(await site.status(undefined, { authorization: token })).toBe(401);
});

describe("the cache", () => {
  test("answers a known token synchronously, and no request needs a query", async () => {
    const token = await site.tokenFor("admin");
    const queries = await site.queriesOf(async () => {
      for (let i = 0; i < 3; i++) expect(await site.status(token)).toBe(200);
    });
    expect(queries).toBe(0);
    expect(site.identity.authenticator.identify(bearing(token))).toMatchObject({ via: "token" });
  });

  test("is bounded, and what it has forgotten still holds", async () => {
    const { identify } = site.identity.authenticator;
    const first = await site.tokenFor("admin");
    await identify(bearing(first));
    for (let i = 0; i < 16; i++) await identify(bearing(await sign({ ...decodeJwt(first), jti: `${i}` })));

    const again = identify(bearing(first));
    expect(again).toBeInstanceOf(Promise);
    expect(await again).toMatchObject({ via: "token" });
  });

  test("holds a token once, however the header is spelt", async () => {
    const { identifyBearer } = site.identity.authenticator;
    const token = await site.tokenFor("admin");
    const credential = await identifyBearer(`Bearer ${token}`);
    expect(credential).toMatchObject({ via: "token" });
    for (const scheme of ["bEARER ", "Bearer    "]) expect(identifyBearer(scheme + token)).toBe(credential);
    expect(await identifyBearer(`Bearer ${token}=`)).toBe("invalid");
  });

  test("is not touched by junk, which causes no query either", async () => {
    const token = await site.tokenFor("admin");
    await site.status(token);
    const queries = await site.queriesOf(async () => {
      for (let i = 0; i < 10; i++) {
        const wrongKey = await sign(decodeJwt(token), "HS256", Buffer.from(`wrong ${i}`));
        for (const junk of [wrongKey, `junk${i}`, `e30.e30.${i}`, `pck_${String(i).repeat(65)}`, "é"]) {
          expect(await site.status(junk)).toBe(401);
        }
      }
    });
    expect(queries).toBe(0);
    expect(site.identity.authenticator.identify(bearing(token))).not.toBeInstanceOf(Promise);
  });

  test("asks the database only once about a token that was signed out", async () => {
    const { username, id } = await site.newUser();
    const token = await site.tokenFor(username);
    await site.identity.signIns.endAll(id);
    const present = async () => expect(await site.status(token)).toBe(401);
    expect(await site.queriesOf(present)).toBe(1);
    expect(await site.queriesOf(present)).toBe(0);
  });
});
