import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { eq } from "drizzle-orm";
import * as fc from "fast-check";
import { decodeJwt, decodeProtectedHeader, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { MAX_SIGN_INS } from "../../src/identity/sign-ins";
import { users } from "../../src/store/schema/access";
import { databaseKinds } from "../support/databases";
import { connectStomp } from "../support/stomp";
import { AUDIENCE, type LoopbackProvider, startProvider } from "./loopback-provider";
import { eventually, outcome, type Site, startSite } from "./support";

let provider: LoopbackProvider;
beforeAll(async () => {
  provider = await startProvider();
});
afterAll(() => provider.close());

const seconds = () => Math.floor(Date.now() / 1000);
const roles = { claim: "realm.groups", map: { staff: "reader", owners: ["admin", "reader"], ghosts: "no-such-role" } };
const oidc = (more = {}) => ({ issuer: provider.issuer, audience: AUDIENCE, roles, ...more });
const tokenOf = (sub: string, groups: unknown = ["staff"], more = {}) =>
  provider.accessToken({ sub, realm: { groups }, ...more });

describe.each([...databaseKinds])("a provider's token on %s", (database) => {
  let site: Site;
  beforeAll(async () => {
    site = await startSite({ database, oidc: oidc() });
  });
  afterAll(() => site.close());

  test("creates its user once on first sight, and then needs neither a query nor the provider", async () => {
    const profile = { preferred_username: "ada", name: "Ada", email: "ada@example.com" };
    const tokens = [await tokenOf("1", ["staff"], profile), await tokenOf("1", ["staff"], profile)];
    expect(await Promise.all([...tokens, ...tokens].map((token) => site.status(token)))).toEqual([200, 200, 200, 200]);
    expect(await site.db.select().from(users).where(eq(users.subject, "1"))).toMatchObject([
      { username: "ada", name: "Ada", email: "ada@example.com", issuer: provider.issuer, passwordHash: null },
    ]);
    const targetId = site.gate.principal("ada")!.id;
    expect(await site.audit("ada")).toMatchObject([
      { action: "user.create", targetId },
      { action: "user.set-roles", targetId },
    ]);

    provider.state.requests.length = 0;
    expect(await site.queriesOf(async () => expect(await site.status(tokens[0])).toBe(200))).toBe(0);
    expect(provider.state.requests).toEqual([]);
    expect((await site.me(await tokenOf("1", ["staff"], { preferred_username: "renamed" }))).username).toBe("ada");
  });

  test("ends the oldest of its subject's tokens when there is one too many", async () => {
    const oldest = await tokenOf("fleet");
    const { id } = site.gate.principal((await site.me(oldest)).username)!;
    await site.db.execute(`insert into portcullis.sign_ins (user_id, via, expires_at)
      select '${id}', 'provider', now() + interval '1 hour' from generate_series(3, ${MAX_SIGN_INS.provider})`);
    expect([await site.status(await tokenOf("fleet")), await site.status(oldest)]).toEqual([200, 200]);
    expect([await site.status(await tokenOf("fleet")), await site.status(oldest)]).toEqual([200, 401]);
  });

  test("never takes over an account by its name or email", async () => {
    await site.gate.users.create({ username: "grace", email: "grace@example.com", roles: ["admin"] });
    const lookalikes = [
      await tokenOf("2", [], { preferred_username: "GRACE", email: "grace@example.com", email_verified: true }),
      await tokenOf("grace", []),
      await tokenOf("3", [], { preferred_username: "admin" }),
      await tokenOf(site.gate.principal("admin")!.id, []),
    ];
    for (const token of lookalikes) {
      const me = await site.me(token);
      expect(me.roles).toEqual([]);
      expect(me.username.toLowerCase()).not.toBeOneOf(["grace", "admin"]);
    }
  });

  test("gives only mapped roles, takes them back with the claim, and leaves local ones", async () => {
    const unmapped = await tokenOf("4", ["admin", "constructor", "not owners", "ghosts", 7], { iat: seconds() - 30 });
    expect((await site.me(unmapped)).roles).toEqual([]);
    const { role } = await site.userWith(["note:create"]);
    await site.request("PUT", "/admin/api/users/4/roles", { token: site.adminToken, body: { roles: [role] } });

    const claimed = await tokenOf("4", "staff", { iat: seconds() - 20 });
    const older = await tokenOf("4", ["owners"], { iat: seconds() - 15 });
    expect((await site.me(claimed)).roles).toEqual(["reader", role]);
    expect((await site.me(await provider.accessToken({ sub: "4" }))).roles).toEqual([role]);
    expect([await site.status(claimed), await site.status(older)]).toEqual([403, 403]);
  });

  test("stays signed out, however its signature is spelt, and its socket closes", async () => {
    const token = await tokenOf("5");
    const socket = await connectStomp(site.wsUrl, token);
    // The last character of the signature has spare bits.
    const respelt = token.slice(0, -1) + String.fromCharCode(token.charCodeAt(token.length - 1) + 1);
    expect((await site.request("POST", "/auth/logout", { token })).status).toBe(204);

    expect([await site.status(token), await site.status(respelt), await site.status(`${token}==`)]).toEqual([
      401, 401, 401,
    ]);
    await socket.closed;
    expect(await site.status(await tokenOf("5"))).toBe(200);
  });

  test("is refused once its user is disabled or deleted, and the user can have no password", async () => {
    const token = await tokenOf("6");
    expect(await site.status(token)).toBe(200);
    const { id } = site.gate.principal("6")!;
    await expect(site.identity.links.create(id)).rejects.toMatchObject({ code: "no-password" });

    await site.setDisabled(id, true);
    expect([await site.status(token), await site.status(await tokenOf("6"))]).toEqual([401, 401]);
    await site.deleteUser(id);
    expect(await site.status(undefined, { authorization: `bearer ${token}` })).toBe(401);
    expect(site.gate.principal("6")).toBeUndefined();
  });

  test("is not refused for a profile that cannot be stored, or for a far expiry", async () => {
    const odd = { preferred_username: "a\0b", name: "x".repeat(500), email: 7, exp: 1e15 };
    expect(await site.me(await tokenOf("7", ["staff"], odd))).toMatchObject({ username: "7", roles: ["reader"] });
  });
});

describe("a provider's token gets 401, and causes no query", () => {
  let site: Site;
  beforeAll(async () => {
    site = await startSite({ oidc: oidc() });
  });
  afterAll(() => site.close());

  const resigned = async (alg: string, key: any) => {
    const token = await tokenOf("x");
    return new SignJWT(decodeJwt(token)).setProtectedHeader({ ...decodeProtectedHeader(token), alg }).sign(key);
  };
  const changed = (claims: object) => () => tokenOf("x", ["staff"], claims);
  const forgeries: Record<string, () => Promise<string>> = {
    "when expired": changed({ iat: seconds() - 60, exp: seconds() - 1 }),
    "without exp": changed({ exp: undefined }),
    "before its nbf": changed({ nbf: seconds() + 3600 }),
    "when meant for another audience": changed({ aud: "another" }),
    "when it names another issuer": changed({ iss: "https://another.example.com" }),
    "without a subject": changed({ sub: undefined }),
    "with a NUL in its subject": changed({ sub: "a\0b" }),
    "when unsigned": async () => new UnsecuredJWT(decodeJwt(await tokenOf("x"))).encode(),
    "when signed with another key": async () => resigned("ES256", (await generateKeyPair("ES256")).privateKey),
    "when signed by HMAC with the public keys": async () =>
      resigned("HS256", await (await fetch(`${provider.issuer}/jwks`)).bytes()),
  };
  test.each(Object.keys(forgeries))("%s", async (name) => {
    const token = await forgeries[name]!();
    expect(await site.queriesOf(async () => expect(await site.status(token)).toBe(401))).toBe(0);
  });

  test("whatever its header holds, as does one of Portcullis's own", async () => {
    const tokens = [await tokenOf("x"), site.adminToken];
    const changes = fc.dictionary(
      fc.constantFrom("alg", "kid", "crit", "b64", "typ", "jwk"),
      fc.jsonValue({ maxDepth: 2 }),
      { minKeys: 1 },
    );
    const isRefused = fc.asyncProperty(fc.constantFrom(...tokens), changes, async (token, change) => {
      const header = Buffer.from(JSON.stringify({ ...decodeProtectedHeader(token), ...change })).toString("base64url");
      return (
        (await site.identity.authenticator.identifyBearer(`Bearer ${token.replace(/^[^.]*/, header)}`)) === "invalid"
      );
    });
    expect(await site.queriesOf(() => fc.assert(isRefused, { seed: 1, numRuns: 300 }))).toBe(0);
  });

  test("when its algorithm is not among those set", async () => {
    await using strict = await startSite({ oidc: oidc({ algorithms: ["RS256"] }) });
    const token = await tokenOf("x");
    expect([await site.status(token), await strict.status(token)]).toEqual([200, 401]);
  });
});

test("a claim does not take the role from the last administrator", async () => {
  await using site = await startSite({ oidc: oidc(), adminPassword: undefined });
  const rolesAfter = async (sub: string, groups: string[]) => (await site.me(await tokenOf(sub, groups))).roles;
  expect(await rolesAfter("first", ["owners"])).toEqual(["admin", "reader"]);
  expect(await site.identity.setup.accepts(site.identity.setupToken()!)).toBe(false);
  await site.gate.users.create({ username: "cannot-sign-in", roles: ["admin"] });
  expect(await rolesAfter("first", [])).toEqual(["admin"]);

  await rolesAfter("second", ["owners"]);
  const demotions = [await tokenOf("first", []), await tokenOf("second", [])];
  const after = await Promise.all(demotions.map(site.me));
  expect(after.flatMap((me) => me.roles)).toEqual(["admin"]);
});

test("an outage gives 503 and passes, a new key is picked up, and unknown keys do not flood the provider", async () => {
  const token = await tokenOf("x");
  provider.state.isDown = true;
  await using site = await startSite({ oidc: oidc() });
  try {
    expect((await outcome(await site.request("GET", "/notes", { token })))[0]).toBe(503);
    expect(await site.status(site.adminToken)).toBe(200);
  } finally {
    provider.state.isDown = false;
  }
  await eventually(async () => (await site.status(token)) === 200);

  const byOldKey = await tokenOf("x");
  await provider.rotateKey();
  const byNewKey = await tokenOf("x");
  await eventually(async () => (await site.status(byNewKey)) === 200);

  provider.state.requests.length = 0;
  for (let i = 0; i < 20; i++) expect(await site.status(byOldKey)).toBe(401);
  expect(provider.state.requests.length).toBeLessThan(10);
});

test("a provider that calls itself by another name is not trusted", async () => {
  const issuer = `${provider.issuer}/`;
  await using site = await startSite({ oidc: oidc({ issuer }) });
  expect(await site.status(await tokenOf("x", ["staff"], { iss: issuer }))).toBe(503);
});
