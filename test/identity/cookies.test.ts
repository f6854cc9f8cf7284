import { afterAll, beforeAll, expect, test } from "bun:test";
import { cookieHeader, HOUR, outcome, PASSWORD, type Site, startSite } from "./support";

let site: Site;
beforeAll(async () => {
  site = await startSite({ allowedOrigins: ["https://app.example.com"] });
});
afterAll(() => site.close());

const sending = (headers: Record<string, string>, url = site.url) => new Request(url, { headers });

async function browser(url = site.url) {
  const { username } = await site.newUser();
  const set = await site.identity.cookies.login(new Request(url), { username, password: PASSWORD });
  return { set, cookie: cookieHeader(set) };
}

test("the cookie is HttpOnly and SameSite, holds without a query, and expires", async () => {
  const { set, cookie } = await browser();
  expect(set[0]).toMatch(/^portcullis=[\w.-]+; Max-Age=43200; Path=\/; HttpOnly; SameSite=Lax$/);
  const visit = async () => expect(await site.status(undefined, { cookie: `theme=dark; ${cookie}` })).toBe(200);
  expect(await site.queriesOf(visit)).toBe(0);

  site.advance(12 * HOUR);
  expect(await site.status(undefined, { cookie })).toBe(401);
});

test("over HTTPS it is Secure, and one that a sibling domain could have planted is ignored", async () => {
  const { set, cookie } = await browser("https://example.com");
  for (const value of set) expect(value).toMatch(/^__Host-.*; Secure$/);
  const overHttps = (sent: string) => site.status(undefined, { cookie: sent, "x-forwarded-proto": "https" });
  expect(await overHttps(cookie)).toBe(200);
  expect(await overHttps(cookie.replaceAll("__Host-", ""))).toBe(401);
});

test("a change needs this sign-in's CSRF token", async () => {
  const [{ cookie }, other] = [await browser(), await browser()];
  const post = async (tokenOf?: string) => {
    const csrf = tokenOf && (await site.gate.csrfToken(sending({ cookie: tokenOf })));
    return site.request("POST", "/echo", { body: {}, headers: { cookie, ...(csrf && { "x-csrf-token": csrf }) } });
  };
  expect(await outcome(await post())).toEqual([403, "csrf"]);
  expect(await outcome(await post(other.cookie))).toEqual([403, "csrf"]);
  expect((await post(cookie)).status).toBe(200);
  expect(await site.gate.csrfToken(sending({}))).toBeUndefined();
});

test("signing out ends the sign-in, not only the cookie", async () => {
  const { cookie } = await browser();
  const request = sending({ cookie });
  const credential: any = await site.identity.authenticator.identify(request);
  expect(await site.identity.cookies.logout(request, credential)).toEqual([
    expect.stringContaining("portcullis=; Max-Age=0"),
  ]);
  expect(await site.status(undefined, { cookie })).toBe(401);
});

test("an access token is no cookie, and a bad bearer token does not fall back to the cookie", async () => {
  const { cookie } = await browser();
  expect(await site.status(undefined, { cookie: `portcullis=${await site.tokenFor("admin")}` })).toBe(401);
  expect(await site.status("junk", { cookie })).toBe(401);
  expect(await site.status(undefined, { cookie, authorization: "Basic c3RhZ2luZzpwcm94eQ==" })).toBe(200);
});

test.each([
  ["http://example.com", "http://example.com", true],
  ["http://example.com", "https://example.com", true],
  ["https://example.com", "https://example.com", true],
  ["https://example.com", "https://app.example.com", true],
  ["https://example.com", "http://example.com", false],
  ["https://example.com", "https://example.com:8443", false],
  ["https://example.com", "https://example.com.other.test", false],
  ["https://example.com", "https://other.example.com", false],
  ["https://example.com", "null", false],
  ["https://example.com", undefined, false],
])("at %s, whether the origin %s is its own is %p", (url, origin, isOwn) => {
  expect(site.identity.authenticator.isOwnOrigin(sending(origin ? { origin } : {}, url))).toBe(isOwn);
});

test("a secure publicUrl counts behind a proxy that says nothing", async () => {
  await using proxied = await startSite({ publicUrl: "https://example.com" });
  const isOwn = (url: string, origin: string) => proxied.identity.authenticator.isOwnOrigin(sending({ origin }, url));
  expect(isOwn("http://backend:3000", "https://example.com")).toBe(true);
  expect(isOwn("http://localhost:3000", "http://localhost:3000")).toBe(true);
  expect(isOwn("http://example.com", "http://example.com")).toBe(false);

  const [cookie] = await proxied.identity.cookies.start(new Request(proxied.url), proxied.gate.principal("admin")!.id);
  expect(cookie).toEndWith("; Secure");
});
