import { describe, expect, test } from "bun:test";
import { allOf, authenticated, can, custom, definePolicy, permitAll, send, subscribe } from "../../src";
import { ADMIN_PASSWORD } from "../support/gate";
import { catalog, refusalOf, useGate } from "./fixture";
import { frame, rawClient } from "./raw-client";

const seen: object[] = [];
const policy = definePolicy(catalog, {
  app: [
    subscribe("/topic/public", permitAll),
    subscribe("/topic/notes", can("note:list")),
    send("/app/fail", permitAll, { acknowledge: { "public-write": "It changes nothing." } }),
    send("/app/who", authenticated),
  ],
});

function routes(_app, gate) {
  gate.channel("/topic/public");
  gate.channel("/topic/notes");
  gate.onMessage("/app/fail", () => Promise.reject(new Error("It failed.")));
  gate.onMessage("/app/who", ({ principal, headers }) => seen.push({ username: principal.username, ...headers }));
}

describe("by default", () => {
  let skew = 0;
  const world = useGate({
    policy,
    routes,
    clock: () => Date.now() + skew,
    authenticate: (request) => (request.headers.get("cookie") === "outside=1" ? { subject: "outsider" } : undefined),
  });

  async function cookieSignIn() {
    const { identity } = world.parts;
    const request = new Request(world.url, { method: "POST", headers: { origin: world.url } });
    const set = await identity.cookies.login(request, { username: "admin", password: ADMIN_PASSWORD });
    const cookie = set.map((line) => line.split(";")[0]).join("; ");
    const credential: any = await identity.authenticator.identify(new Request(world.url, { headers: { cookie } }));
    return { cookie, csrf: credential.csrfToken as string };
  }

  test("a token connects; none, or a bad one, does not", async () => {
    expect((await world.stomp(world.adminToken)).headers.version).toBe("1.2");
    for (const token of [undefined, "nonsense", `${world.adminToken}x`])
      expect(await refusalOf(world.stomp(token))).toBe("unauthenticated");
  });

  test("a token in the URL counts for nothing", async () => {
    const client = await rawClient(`${world.wsUrl}?token=${world.adminToken}&access_token=${world.adminToken}`);
    expect((await client.connect()).headers.code).toBe("unauthenticated");
  });

  test.each(["SEND", "SUBSCRIBE", "BEGIN"])(
    "%s is refused before CONNECT, whatever the upgrade showed",
    async (command) => {
      const client = await world.raw({ headers: { authorization: `Bearer ${world.adminToken}` } });
      client.send(frame(command, { id: "1", destination: "/app/who", Authorization: `Bearer ${world.adminToken}` }));
      expect([(await client.error()).code, seen]).toEqual(["not-connected", []]);
    },
  );

  test("the cookie needs this site's Origin and the CSRF token", async () => {
    const { cookie, csrf } = await cookieSignIn();
    const answer = async (origin?: string, token?: string) => {
      const client = await world.raw({ headers: { cookie, ...(origin && { origin }) } });
      const { command, headers } = await client.connect(undefined, token ? { "x-csrf-token": token } : {});
      return headers.code ?? command;
    };
    expect(await answer(world.url, csrf)).toBe("CONNECTED");
    expect(await answer(world.url)).toBe("unauthenticated");
    expect(await answer(world.url, (await cookieSignIn()).csrf)).toBe("csrf");
    expect(await answer("https://elsewhere.example", csrf)).toBe("unauthenticated");
    expect(await answer(undefined, csrf)).toBe("unauthenticated");
  });

  test("what the application's hook finds on the upgrade counts, but not from another site's page", async () => {
    const from = async (origin: string) => (await world.raw({ headers: { cookie: "outside=1", origin } })).connect();
    expect((await from(world.url)).command).toBe("CONNECTED");
    expect((await from("https://elsewhere.example")).headers.code).toBe("unauthenticated");
  });

  test("an API key connects", async () => {
    const { key } = await world.parts.identity.keys.create({ name: "importer" });
    await (await world.stomp(key)).send("/app/who", "", { Authorization: "Bearer secret", passcode: "secret" });
    expect(seen.splice(0)).toEqual([{ username: "importer", destination: "/app/who", receipt: expect.any(String) }]);
  });

  test("another user's token, or a bad one, cannot take over a socket", async () => {
    const { token } = await world.userWith([]);
    const present = async (other: string) =>
      refusalOf((await world.stomp(token)).send("/session/token", "", { Authorization: `Bearer ${other}` }));
    expect(await present(world.adminToken)).toBe("forbidden");
    expect(await present("nonsense")).toBe("unauthenticated");
  });

  test("a fresh token keeps a socket and its subscriptions past the first one's expiry", async () => {
    const { username, token } = await world.userWith(["note:list"]);
    const [renewed, idle] = [await world.stomp(token), await world.stomp(token)];
    const inbox = await renewed.subscribe("/topic/notes");
    skew += 10 * 60_000;
    await renewed.send("/session/token", "", { Authorization: `Bearer ${await world.tokenFor(username)}` });
    skew += 10 * 60_000;
    expect(await idle.closed).toEqual({ code: "token-expired", closeCode: 1008 });
    await world.gate.publish("/topic/notes", "still here");
    expect((await inbox.next()).body).toBe("still here");
  });
});

describe("with anonymous clients allowed", () => {
  const world = useGate({ policy, routes, realtime: { access: permitAll } });

  test("they reach what is public, and nothing else", async () => {
    const client = await world.stomp();
    const inbox = await client.subscribe("/topic/public");
    await world.gate.publish("/topic/public", "hello");
    expect((await inbox.next()).body).toBe("hello");
    for (const destination of ["/topic/notes", "/user/queue/notifications"])
      expect(await refusalOf((await world.stomp()).subscribe(destination))).toBe("unauthenticated");
    const taking = client.send("/session/token", "", { Authorization: `Bearer ${world.adminToken}` });
    expect(await refusalOf(taking)).toBe("unauthenticated");
  });

  test("a bad token is refused, not taken for none", async () => {
    expect(await refusalOf(world.stomp("nonsense"))).toBe("unauthenticated");
  });

  test("each reads only its own errors", async () => {
    const [one, other] = [await world.stomp(), await world.stomp()];
    const [own, foreign] = [await one.subscribe("/user/queue/errors"), await other.subscribe("/user/queue/errors")];
    await one.send("/app/fail");
    await other.sync();
    expect([own.messages.length, foreign.messages.length]).toEqual([1, 0]);
  });
});

describe.each(["an expression", "a function"])("with %s as the application's rule for CONNECT", (form) => {
  const headers: object[] = [];
  const spy = custom("spy", ({ frame }) => headers.push(frame!.headers) > 0);
  const extra = allOf(can("memo:read"), spy);
  const access = form === "a function" ? (own) => allOf(own, extra) : extra;
  const world = useGate({ policy, routes, realtime: { access } });

  test("it decides who connects and who stays, and never sees the token", async () => {
    expect(await refusalOf(world.stomp((await world.userWith(["note:list"])).token))).toBe("forbidden");
    const { role, token } = await world.userWith(["memo:read"]);
    const client = await world.stomp(token);
    expect(headers).toEqual([{ "accept-version": expect.any(String), "heart-beat": "0,0" }]);
    await world.setPermissions(role, []);
    expect((await client.closed).code).toBe("forbidden");
  });
});
