import { describe, expect, test } from "bun:test";
import { Elysia } from "elysia";
import { allOf, can, custom, definePolicy, http, permitAll } from "../../src";
import { catalog, Turnstile, useGate } from "./fixture";

const slow = new Turnstile<boolean>();
let waiting = false;
let skew = 0;
const closedByServer: number[] = [];

const echo = () => ({
  open: (socket) => void socket.send("open"),
  message: (socket, text) => void socket.send(`${text} ${socket.data.principal.can("memo:read")}`),
  close: (_socket, code) => void closedByServer.push(code),
});

const policy = definePolicy(
  catalog,
  {
    app: [
      http("GET", "/public", permitAll),
      http(
        "GET",
        "/slow",
        allOf(
          can("note:read"),
          custom("waits", () => !waiting || slow.pass()),
        ),
      ),
      http("GET", "/**", can("note:read")),
    ],
  },
  { checkTimeoutMs: 50_000 },
);

describe.each([false, true])("with precompile %p", (precompile) => {
  const world = useGate({
    policy,
    realtime: false,
    clock: () => Date.now() + skew,
    app: (gate) =>
      new Elysia({ precompile })
        .use(gate.plugin)
        .use(Promise.resolve(new Elysia({ prefix: "/lazy" }).ws("/feed", echo())))
        .use(new Elysia({ prefix: "/plugin" }).ws("/feed/:id", echo()))
        .group("/group", (app) => app.guard({ beforeHandle() {} }, (inner) => inner.ws("/feed", echo())))
        .ws("/feed", echo())
        .ws("/slow", echo())
        .ws("/public", echo()),
  });

  async function open(path: string, token?: string) {
    const client = await world.raw({ headers: token ? { authorization: `Bearer ${token}` } : {} }, path);
    await client.until(() => client.received.includes("open"));
    const ask = (text: string) => {
      client.send(text);
      return client.until(() => client.received.find((message) => String(message).startsWith(text)));
    };
    return { ...client, ask };
  }

  test.each(["/feed", "/group/feed", "/plugin/feed/1", "/lazy/feed"])(
    "%s closes when its rule no longer holds",
    async (path) => {
      const [user, other] = [await world.userWith(["note:read"]), await world.userWith(["note:read"])];
      const [lost, kept] = [await open(path, user.token), await open(path, other.token)];
      closedByServer.length = 0;
      await world.setPermissions(user.role, []);
      expect(closedByServer).toContain(1008);
      expect(await lost.closed).toMatchObject({ code: 1008, reason: "forbidden" });
      expect(await kept.ask("ping")).toBe("ping false");
    },
  );

  test("a socket that stays sees its user's new grants", async () => {
    const { role, token } = await world.userWith(["note:read"]);
    const client = await open("/feed", token);
    await world.setPermissions(role, ["note:read", "memo:read"]);
    expect(await client.ask("ping")).toBe("ping true");
  });

  test("logout and expiry close it, an idle one too, and leave anonymous sockets", async () => {
    const [leaving, staying] = [await world.userWith(["note:read"]), await world.userWith(["note:read"])];
    const [loggedOut, idle, anonymous] = [
      await open("/feed", leaving.token),
      await open("/feed", staying.token),
      await open("/public"),
    ];
    await world.request("POST", "/auth/logout", { token: leaving.token });
    expect((await loggedOut.closed).code).toBe(1008);
    skew += 16 * 60_000;
    expect((await idle.closed).code).toBe(1008);
    expect(await anonymous.ask("ping")).toBe("ping false");
  });

  test("a role that was given until a time closes it when idle", async () => {
    const { username, role, token } = await world.userWith(["note:read"]);
    await world.gate.users.setRoles(username, [{ role, expiresAt: new Date(Date.now() + skew + 120_000) }]);
    const client = await open("/feed", token);
    skew += 121_000;
    expect(await client.closed).toMatchObject({ code: 1008, reason: "forbidden" });
  });

  test.each([
    [true, ["open", "ping false"]],
    [false, ["open"]],
  ])("its messages wait for an async check: when that is %p, it gets %j", async (answer, received) => {
    const { username, token } = await world.userWith(["note:read"]);
    const [client, bystander] = [await open("/slow", token), await open("/public")];
    waiting = true;
    await world.gate.recheckSubscriptions({ username });
    waiting = false;
    const asking = client.ask("ping").catch(() => {});
    await bystander.ask("meanwhile");
    expect(client.received).toEqual(["open"]);
    (await slow.arrival())(answer);
    await asking;
    expect(client.received).toEqual(received);
  });
});
