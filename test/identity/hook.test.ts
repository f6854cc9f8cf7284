import { afterAll, beforeAll, expect, spyOn, test } from "bun:test";
import { connectStomp } from "../support/stomp";
import { HOUR, json, MINUTE, type Site, startSite } from "./support";

const answers = new Map<string, () => any>();
let asked = 0;
let site: Site;
beforeAll(async () => {
  site = await startSite({
    authenticate({ headers }) {
      asked++;
      return answers.get(headers.get("authorization")?.replace("Bearer ", "") ?? headers.get("cookie") ?? "")?.();
    },
  });
});
afterAll(() => site.close());

function vouchFor(identity: object, proof: string = crypto.randomUUID()) {
  answers.set(proof, () => identity);
  return proof;
}

test("the hook's user is created once, and costs no query until its answer changes", async () => {
  const proof = vouchFor({ subject: "1", username: "ada", roles: ["reader", "unknown"] });
  expect(await Promise.all([site.status(proof), site.status(proof)])).toEqual([200, 200]);
  expect(await site.queriesOf(async () => expect(await site.me(proof)).toMatchObject({ username: "ada" }))).toBe(0);

  vouchFor({ subject: "1", roles: [] }, proof);
  expect(await site.status(proof)).toBe(403);
  answers.delete(proof);
  expect(await site.status(proof)).toBe(401);
});

test("a role that is created later is given then", async () => {
  const proof = vouchFor({ subject: "2", roles: ["later"] });
  expect(await site.status(proof)).toBe(403);
  await site.gate.roles.create({ name: "later", permissions: ["note:list"] });
  expect(await site.status(proof)).toBe(200);
});

test("its user is not the local one of the same name, and disabling holds from the next request", async () => {
  const proof = vouchFor({ subject: "admin", username: "admin" });
  const me = await site.me(proof);
  expect(me).toMatchObject({ username: expect.stringMatching(/^admin-\w{6}$/), roles: [] });

  await site.setDisabled(site.gate.principal(me.username)!.id, true);
  expect(await site.status(proof)).toBe(401);
  expect(await site.queriesOf(() => site.status(proof))).toBe(0);
});

test("it is not asked about Portcullis's own credentials", async () => {
  asked = 0;
  expect(await site.status(site.adminToken)).toBe(200);
  expect(asked).toBe(0);
});

test.each<[string, () => unknown]>([
  ["throws", () => Promise.reject(new Error("down"))],
  ["answers true", () => true],
  ["gives no subject", () => ({ username: "admin" })],
  ["gives roles as text", () => ({ subject: "3", roles: "admin" })],
])("a hook that %s lets nobody in", async (_, answer) => {
  answers.set("broken", answer);
  expect(await site.status("broken")).toBe(503);
});

test("a hook that never answers is given up on", async () => {
  answers.set("stuck", () => new Promise(() => {}));
  const timers = spyOn(globalThis, "setTimeout");
  const identifying = site.identity.authenticator.identify(new Request(site.url, { headers: { cookie: "stuck" } }));
  const [giveUp, after] = timers.mock.calls.at(-1)!;
  timers.mockRestore();

  expect(after).toBe(5000);
  (giveUp as () => void)();
  await expect(identifying).rejects.toThrow("authenticate() took over");
});

test("after answers that disagree have raced, the next one decides", async () => {
  const [claiming, denying] = [vouchFor({ subject: "6", roles: ["reader"] }), vouchFor({ subject: "6", roles: [] })];
  for (let round = 0; round < 5; round++) {
    await Promise.all([denying, claiming, denying, claiming].map((proof) => site.status(proof)));
    expect([await site.status(denying), await site.status(claiming)]).toEqual([403, 200]);
  }
});

test("the last administrator keeps an unclaimed role only until there is another", async () => {
  let roles = ["admin"];
  await using alone = await startSite({ adminPassword: undefined, authenticate: () => ({ subject: "7", roles }) });
  expect(await alone.status()).toBe(200);
  roles = [];
  expect(await alone.status()).toBe(200);

  await alone.gate.users.setRoles((await alone.newUser()).username, ["admin"]);
  alone.advance(MINUTE);
  expect(await alone.status()).toBe(403);
});

test("another site cannot make a browser act with the hook's cookie", async () => {
  const cookie = vouchFor({ subject: "4" }, "session=4");
  const post = (origin: string) => site.request("POST", "/echo", { body: { kept: true }, headers: { cookie, origin } });
  expect(await json(await post(site.url))).toEqual({ kept: true });
  expect((await post("https://other.example.com")).status).toBe(401);

  const upgrade = (origin: string) =>
    site.identity.authenticator.identify(new Request(site.url, { headers: { cookie, origin, upgrade: "websocket" } }));
  expect(await upgrade(site.url)).toMatchObject({ via: "hook" });
  expect(await upgrade("https://other.example.com")).toBe("none");
});

test("nor with what a proxy vouches for, though it may send a bearer token of its own", async () => {
  const post = async (headers: Record<string, string>) =>
    (await site.request("POST", "/echo", { body: {}, headers })).status;
  const origin = "https://other.example.com";
  const authorization = vouchFor({ subject: "4" }, "Basic YWRhOnNlY3JldA==");
  expect([await post({ authorization }), await post({ authorization, origin })]).toEqual([200, 401]);
  expect(await post({ authorization: `Bearer ${vouchFor({ subject: "4" })}`, origin })).toBe(200);
});

test("it sees a CONNECT frame's Authorization header, and the socket closes when its answer expires", async () => {
  await expect(connectStomp(site.wsUrl, "a-stranger")).rejects.toMatchObject({ code: "unauthenticated" });
  const socket = await connectStomp(site.wsUrl, vouchFor({ subject: "5", expiresAt: new Date(site.now() + HOUR) }));
  site.advance(HOUR);
  await expect(socket.subscribe("/user/queue/errors")).rejects.toBeDefined();
});
