import { afterAll, beforeAll, expect, test } from "bun:test";
import { CLIENT, type LoopbackProvider, startProvider } from "./loopback-provider";
import { cookieHeader, json, MINUTE, type Site, startSite } from "./support";

let provider: LoopbackProvider;
let site: Site;
beforeAll(async () => {
  provider = await startProvider();
  const roles = { claim: "groups", map: { staff: "reader" } };
  site = await startSite({ oidc: { issuer: provider.issuer, ...CLIENT, roles } });
  await provider.allowRedirectTo(`${site.url}/admin/oidc/callback`);
});
afterAll(async () => {
  await site.close();
  provider.close();
});

async function leaveAndReturn(sub: string, claims = {}) {
  provider.state.visitor = { sub, groups: ["staff"], ...claims };
  const { location, cookies } = await site.identity.codeFlow!.begin(new Request(site.url), "/admin/roles?page=2");
  return { location: new URL(location), callback: await provider.visit(location), cookie: cookieHeader(cookies) };
}

const finish = ({ callback, cookie }: { callback: URL; cookie: string }) =>
  site.identity.codeFlow!.finish(new Request(callback.href, { headers: { cookie } }));

const refusal = { status: 401, code: "provider-sign-in-failed" };

test("a browser signs in with PKCE, gets its mapped roles, and returns to where it was", async () => {
  const flow = await leaveAndReturn("1", { preferred_username: "ada" });
  expect(flow.location.searchParams.get("code_challenge_method")).toBe("S256");

  const { returnTo, cookies } = await finish(flow);
  expect(returnTo).toBe("/admin/roles?page=2");
  const me = await json(await site.request("GET", "/auth/me", { headers: { cookie: cookieHeader(cookies) } }));
  expect(me).toMatchObject({ username: "ada", roles: ["reader"] });
  await expect(finish(flow)).rejects.toMatchObject(refusal);
});

test("the console's callback route finishes the flow", async () => {
  const { callback, cookie } = await leaveAndReturn("through-the-console");
  const response = await fetch(callback, { redirect: "manual", headers: { cookie } });
  expect(response.headers.get("location")).toBe("/admin/roles?page=2");
  expect(await site.status(undefined, { cookie: cookieHeader(response.headers.getSetCookie()) })).toBe(200);
});

test("a callback is refused in any browser but the one that began it", async () => {
  const [attackers, victims] = [await leaveAndReturn("2"), await leaveAndReturn("3")];
  await expect(finish({ ...attackers, cookie: "" })).rejects.toMatchObject(refusal);
  await expect(finish({ ...attackers, cookie: victims.cookie })).rejects.toMatchObject(refusal);

  // A stolen code, under the thief's own state, fails for want of the victim's PKCE verifier.
  attackers.callback.searchParams.set("code", victims.callback.searchParams.get("code")!);
  await expect(finish(attackers)).rejects.toMatchObject(refusal);
  expect([site.gate.principal("2"), site.gate.principal("3")]).toEqual([undefined, undefined]);
});

test("a refusal by the provider, and a disabled user, sign nobody in", async () => {
  const denied = await leaveAndReturn("4");
  denied.callback.searchParams.delete("code");
  denied.callback.searchParams.set("error", "access_denied");
  await expect(finish(denied)).rejects.toMatchObject(refusal);

  await finish(await leaveAndReturn("4"));
  await site.setDisabled(site.gate.principal("4")!.id, true);
  await expect(finish(await leaveAndReturn("4"))).rejects.toMatchObject(refusal);
});

test("without an audience, no bearer token of the provider is accepted", async () => {
  expect(await site.status(await provider.accessToken({ sub: "1", aud: CLIENT.clientId }))).toBe(401);
});

test("a flow expires", async () => {
  const flow = await leaveAndReturn("5");
  site.advance(10 * MINUTE);
  await expect(finish(flow)).rejects.toThrow("took too long");
});
