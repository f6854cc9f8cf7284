import { describe, expect, test } from "bun:test";
import { Elysia, t } from "elysia";
import { authenticated, can, custom, definePolicy, destination, Problem, send, subscribe } from "../../src";
import { startGate } from "../support/gate";
import { catalog, refusalOf, useGate } from "./fixture";

const handled: unknown[] = [];
const decisions: any[] = [];
const logged: string[] = [];
const log = (message, fields) => logged.push(`${message} ${fields?.error ?? ""}`);

const even = {
  "~standard": {
    validate: async (value) =>
      value.n % 2 === 0 ? { value: value.n / 2 } : { issues: [{ message: "Odd.", path: [{ key: "n" }] }] },
  },
};

const world = useGate({
  logger: { info: log, warn: log, error: log },
  onDecision: (event) => event.transport === "message" && decisions.push(event),
  policy: definePolicy(catalog, {
    app: [
      subscribe("/topic/notes", can("note:list")),
      subscribe(
        "/topic/rooms/{owner}",
        custom("own room", ({ params, principal }) => params.owner === principal.username),
      ),
      send("/app/notes/{id}", can("note:create")),
      subscribe("/user/queue/jobs", can("memo:read")),
      destination("/**", authenticated),
    ],
  }),
  routes(_app, gate) {
    for (const channel of ["/topic/notes", "/topic/rooms/{owner}", "/topic/open/**", "/user/queue/jobs"])
      gate.channel(channel);
    const body = t.Object({ text: t.String({ minLength: 1 }), due: t.Optional(t.Date()) });
    gate.onMessage("/app/notes/{id}", { body }, ({ body, params }) => handled.push({ ...params, ...body }));
    gate.onMessage("/app/even", { body: even }, ({ body }) => handled.push(body));
    gate.onMessage("/app/pick/{any}", () => handled.push("capture"));
    gate.onMessage("/app/pick/fixed", () => handled.push("fixed"));
    gate.onMessage("/app/fail/{how}", ({ params }) => {
      throw params.how === "openly" ? new Problem(409, "closed", "It is closed.") : new Error("a secret detail");
    });
    const whoMayWrite = gate.guarded(() => handled.push("guarded"), { access: can("memo:create") });
    gate.onMessage("/app/guarded", () => whoMayWrite());
  },
});

const clientWith = async (permissions: string[]) => world.stomp((await world.userWith(permissions)).token);

describe("rules", () => {
  test("SUBSCRIBE and SEND each need their own permission", async () => {
    await (await clientWith(["note:list"])).subscribe("/topic/notes");
    expect(await refusalOf((await clientWith(["note:write"])).subscribe("/topic/notes"))).toBe("forbidden");
    expect(await refusalOf((await clientWith(["note:read"])).send("/app/notes/1", { text: "x" }))).toBe("forbidden");
    expect(handled).toEqual([]);
  });

  test("what nobody declared is denied, under a catch-all rule too, so no subscriber can forge a broadcast", async () => {
    const listener = await world.stomp(world.adminToken);
    const inbox = await listener.subscribe("/topic/notes");
    for (const path of ["/topic/notes", "/user/queue/notifications", "/app/unknown"])
      expect(await refusalOf((await world.stomp(world.adminToken)).send(path, "forged"))).toBe("forbidden");
    for (const path of ["/app/even", "/topic/unknown", "/topic/Notes", "/topic/%6eotes", "/user/admin/queue/errors"])
      expect(await refusalOf((await world.stomp(world.adminToken)).subscribe(path))).toBe("forbidden");
    await listener.sync();
    expect(inbox.messages).toEqual([]);
  });

  test("captured segments reach the rule", async () => {
    const { username, token } = await world.userWith([]);
    const client = await world.stomp(token);
    await client.subscribe(`/topic/rooms/${username}`);
    expect(await refusalOf(client.subscribe("/topic/rooms/admin"))).toBe("forbidden");
  });

  test.each(["*", "**", "#", "a*", "../notes", ".", "/a", "a/", "a\\b", "a\nb"])(
    "a destination ending in %j is refused, although the rule and the channel take any name",
    async (rest) => {
      const client = await world.stomp(world.adminToken);
      expect(await refusalOf(client.subscribe(`/topic/open/${rest}`))).toBe("invalid-destination");
    },
  );

  test("so is one that is too long", async () => {
    const client = await world.stomp(world.adminToken);
    expect(await refusalOf(client.subscribe(`/topic/open/${"a".repeat(1024)}`))).toBe("invalid-destination");
  });

  test("a destination is never decoded, and gets nothing from those below it", async () => {
    const client = await clientWith([]);
    const inboxes = [];
    for (const path of [
      "/topic/open",
      "/topic/open/%2e%2e/notes",
      "/topic/open/%2A",
      "/topic/open/>",
      "/topic/open/{id}",
    ])
      inboxes.push(await client.subscribe(path));
    for (const path of ["/topic/notes", "/topic/open/a"]) await world.gate.publish(path, "private");
    await client.sync();
    expect(inboxes.flatMap(({ bodies }) => bodies)).toEqual([]);
  });

  test("each of the five frames is decided by the registry, and counted", async () => {
    const { username, token } = await world.userWith(["note:list", "note:create"]);
    const client = await world.stomp(token);
    await client.unsubscribe((await client.subscribe("/topic/notes")).id);
    await client.send("/app/notes/7", { text: "x" });
    await client.close();
    handled.length = 0;
    const own = decisions.filter((event) => event.username === username);
    expect(own.map(({ method, path, endpoint, rule }) => [method, path, endpoint, rule])).toEqual([
      ["CONNECT", "/", "/", "portcullis/realtime#1"],
      ["SUBSCRIBE", "/topic/notes", "/topic/notes", "app#0"],
      ["UNSUBSCRIBE", "/", "/", "portcullis/realtime#2"],
      ["SEND", "/app/notes/7", "/app/notes/{id}", "app#2"],
      ["DISCONNECT", "/", "/", "portcullis/realtime#2"],
    ]);
    expect(own[0]).toMatchObject({ outcome: "allowed", ip: "127.0.0.1" });
  });
});

describe("user queues", () => {
  test("a message reaches all of that user's sockets and nobody else's", async () => {
    const [user, other] = [await world.userWith(["memo:read"]), await world.userWith(["memo:read"])];
    const clients = await Promise.all([user, user, other].map(({ token }) => world.stomp(token)));
    for (const queue of ["/user/queue/notifications", "/user/queue/jobs"]) {
      const inboxes = await Promise.all(clients.map((client) => client.subscribe(queue)));
      await world.gate.sendToUser(user.username, queue, "yours");
      await world.gate.sendToUser("nobody", queue, "no one's");
      await Promise.all(clients.map((client) => client.sync()));
      expect(inboxes.map(({ bodies }) => bodies)).toEqual([["yours"], ["yours"], []]);
    }
  });

  test("the application's own queue has its own rule", async () => {
    expect(await refusalOf((await clientWith([])).subscribe("/user/queue/jobs"))).toBe("forbidden");
  });
});

describe("handlers", () => {
  test("get a validated body, without what the schema does not name", async () => {
    const client = await world.stomp(world.adminToken);
    await client.send("/app/notes/7", { text: "hello", due: "2030-01-02T00:00:00.000Z", owner: "someone" });
    await client.send("/app/even", { n: 8 });
    await client.send("/app/pick/fixed");
    expect(handled.splice(0)).toEqual([{ id: "7", text: "hello", due: new Date("2030-01-02") }, 4, "fixed"]);
  });

  test.each([
    ["/app/notes/7", { text: "" }, { status: 422, code: "invalid-body", errors: [{ path: "/text" }] }],
    ["/app/notes/7", "", { status: 422, code: "invalid-body" }],
    ["/app/even", { n: 3 }, { status: 422, code: "invalid-body", errors: [{ path: "/n", message: "Odd." }] }],
    ["/app/notes/7", "{not json", { status: 400, code: "malformed-body" }],
    ["/app/notes/7", { text: "a\0b" }, { status: 400, code: "malformed-body" }],
    ["/app/notes/7", { text: "\ud800" }, { status: 400, code: "malformed-body" }],
    ["/app/notes/7", "[".repeat(65) + "]".repeat(65), { status: 400, code: "malformed-body" }],
    ["/app/fail/openly", "", { status: 409, code: "closed", detail: "It is closed." }],
    ["/app/fail/badly", "", { status: 500, code: "internal" }],
  ])("an error at %s (%#) goes to the errors queue, and the socket stays open", async (path, body, problem) => {
    const client = await world.stomp(world.adminToken);
    const errors = await client.subscribe("/user/queue/errors");
    const receipt = await client.send(path, body);
    expect(receipt.error).toBe(problem.code);
    expect(await errors.nextJson()).toMatchObject({ ...problem, destination: path, receipt: receipt["receipt-id"] });
    expect(errors.bodies[0]).not.toContain("secret");
    expect(logged.splice(0).some((line) => line.includes("a secret detail"))).toBe(problem.status === 500);
    await client.sync();
    expect(handled).toEqual([]);
  });

  test("guarded functions know who sent the frame", async () => {
    expect((await (await clientWith([])).send("/app/guarded")).error).toBe("forbidden");
    await (await clientWith(["memo:create"])).send("/app/guarded");
    expect(handled.splice(0)).toEqual(["guarded"]);
  });
});

describe("a developer's mistakes", () => {
  test("publishing is refused with the reason", async () => {
    const { gate } = world;
    await expect(gate.publish("/topic/unknown", "")).rejects.toThrow("no channel matches it");
    await expect(gate.publish("/topic/open/*", "")).rejects.toThrow("wildcards");
    await expect(gate.publish("/user/queue/jobs", "")).rejects.toThrow("Use gate.sendToUser");
    await expect(gate.sendToUser("admin", "/topic/notes", "")).rejects.toThrow("under /user/");
    await expect(gate.publish("/topic/notes", { n: 1n })).rejects.toThrow("JSON");
    await expect(gate.publish("/topic/notes", "", { headers: { subscription: "x" } })).rejects.toThrow(
      "set by the server",
    );
    await expect(gate.publish("/topic/notes", "", { headers: { a: "\0" } })).rejects.toThrow("NUL");
  });

  test("nothing can be declared after sealing", () => {
    expect(() => world.gate.channel("/topic/late")).toThrow("before gate.listen");
    expect(() => world.gate.onMessage("/app/late", () => {})).toThrow("before gate.listen");
  });

  test("a channel or handler without a rule stops the start, and one declared twice is refused", async () => {
    const starting = startGate({
      policy: definePolicy(catalog, {}),
      app(gate) {
        gate.channel("/topic/bare/{id}");
        gate.onMessage("/app/bare", () => {});
        expect(() => gate.channel("/topic/bare/:other")).toThrow("/topic/bare/{id} is already declared");
        return new Elysia().use(gate.plugin);
      },
    });
    await expect(starting).rejects.toThrow(/subscribe\("\/topic\/bare\/\{id\}".*send\("\/app\/bare"/s);
  });

  test("a bad setting is named", async () => {
    const starting = startGate({ policy: definePolicy(catalog, {}), realtime: { maxHeaders: 0 } });
    await expect(starting).rejects.toThrow("realtime.maxHeaders must be a whole number");
  });
});
