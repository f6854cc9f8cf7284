import { describe, expect, test } from "bun:test";
import { Versions } from "@stomp/stompjs";
import { authenticated, can, custom, definePolicy, send, subscribe } from "../../src";
import { catalog, refusalOf, Turnstile, until, useGate } from "./fixture";
import { frame } from "./raw-client";

const handled: string[] = [];
const slow = new Turnstile();

const world = useGate({
  realtime: { heartbeatMs: 50 },
  policy: definePolicy(catalog, {
    app: [
      subscribe("/topic/notes", can("note:list")),
      subscribe("/topic/**", authenticated),
      send(
        "/app/level",
        custom("level is low", ({ frame }) => frame?.headers.level === "low"),
      ),
      send("/app/**", authenticated),
    ],
  }),
  routes(_app, gate) {
    gate.channel("/topic/{name}");
    gate.onMessage("/app/echo/{name}", ({ bytes, params, headers }) =>
      gate.publish(`/topic/${params.name}`, bytes, { headers: { tag: headers.tag ?? "" } }),
    );
    gate.onMessage("/app/level", ({ headers }) => handled.push(headers.level));
    gate.onMessage("/app/log", async ({ body }) => {
      if (body === "slow") await slow.pass();
      handled.push(body);
    });
  },
});

describe("negotiation", () => {
  test.each([
    [["v10.stomp", "v11.stomp", "v12.stomp"], "v12.stomp"],
    [["mqtt", "v11.stomp"], "v11.stomp"],
    [[], ""],
  ])("of the subprotocols %j, %j is chosen", async (protocols, chosen) => {
    expect((await world.raw({ protocols })).socket.protocol).toBe(chosen);
  });

  test.each([
    ["1.0,1.1,1.2", "1.2"],
    ["1.0,1.1,2.0", "1.1"],
  ])("accept-version %s gives %s", async (offer, version) => {
    const { command, headers } = await (await world.raw()).connect(world.adminToken, { "accept-version": offer });
    expect([command, headers.version, headers["heart-beat"]]).toEqual(["CONNECTED", version, "50,50"]);
  });

  test.each([{}, { "accept-version": "1.0" }])("a client of 1.0 (%j) is told the versions", async (headers) => {
    const client = await world.raw();
    client.send(frame("CONNECT", headers));
    expect(await client.error()).toMatchObject({ code: "unsupported-version", version: "1.1,1.2" });
  });

  test("STOMP stands for CONNECT, with CRLF, and frames may follow before the answer", async () => {
    const client = await world.raw();
    const opening = frame("STOMP", { "accept-version": "1.2", authorization: `Bearer ${world.adminToken}` });
    client.send((opening + frame("BEGIN", { transaction: "t", receipt: "r" })).replaceAll("\n", "\r\n"));
    expect((await client.next()).command).toBe("CONNECTED");
    expect(await client.next()).toMatchObject({ command: "RECEIPT", headers: { "receipt-id": "r" } });
  });
});

describe.each([
  ["by default", {}],
  ["with splitLargeFrames", { splitLargeFrames: true, maxWebSocketChunkSize: 7 }],
  ["with forceBinaryWSFrames", { forceBinaryWSFrames: true }],
  ["with 1.1", { stompVersions: new Versions(["1.1"]) }],
])("stompjs %s", (_, config) => {
  test("text and bytes arrive as they were sent", async () => {
    const client = await world.stomp(world.adminToken, config);
    const inbox = await client.subscribe("/topic/a");
    // Cut into sevens, these give chunks that look like JSON, which Elysia would rewrite.
    const text = `${'"a"    '.repeat(8)}${"0000001".repeat(8)}${"[ 1.0 ] ".repeat(8)}žluťoučký`;
    const bytes = Uint8Array.from({ length: 512 }, (_, at) => at % 256);
    await client.send("/app/echo/a", text);
    await client.send("/app/echo/a", bytes);
    expect((await inbox.next()).body).toBe(text);
    expect((await inbox.next()).binaryBody).toEqual(bytes);
  });

  test("messages can be acknowledged, alone or in a transaction, and none comes twice", async () => {
    const client = await world.stomp(world.adminToken, config);
    const inbox = await client.subscribe("/topic/a", { ack: "client-individual" });
    for (const body of ["one", "two"]) await world.gate.publish("/topic/a", body);
    const transaction = client.client.begin();
    (await inbox.next()).ack({ transaction: transaction.id });
    (await inbox.next()).nack();
    transaction.commit();
    await client.sync();
    expect(inbox.bodies).toEqual(["one", "two"]);
    expect(inbox.messages[0]!.headers.ack !== undefined).toBe(client.headers.version === "1.2");
    expect(inbox.messages[0]!.headers["message-id"]).not.toBe(inbox.messages[1]!.headers["message-id"]!);
  });

  test("a transaction, a fresh token, a revocation and a denial each have their effect", async () => {
    const { username, role, token } = await world.userWith(["note:list"]);
    const client = await world.stomp(token, config);
    const [errors, inbox] = [await client.subscribe("/user/queue/errors"), await client.subscribe("/topic/notes")];
    for (const end of ["abort", "commit"] as const) {
      const transaction = client.client.begin();
      await client.send("/app/echo/notes", end, { transaction: transaction.id });
      transaction[end]();
    }
    await client.send("/session/token", "", { Authorization: `Bearer ${await world.tokenFor(username)}` });
    await world.request("POST", "/auth/logout", { token });
    await world.setPermissions(role, []);
    await world.gate.publish("/topic/notes", "secret");
    expect((await errors.nextJson()).code).toBe("subscription-revoked");
    expect([await refusalOf(client.subscribe("/topic/notes")), inbox.bodies]).toEqual(["forbidden", ["commit"]]);
  });

  test("UNSUBSCRIBE ends one subscription, and DISCONNECT the socket", async () => {
    const client = await world.stomp(world.adminToken, config);
    const [first, second] = [await client.subscribe("/topic/a"), await client.subscribe("/topic/a")];
    const strays: unknown[] = [];
    client.client.onUnhandledMessage = (message) => strays.push(message);
    await client.unsubscribe(first.id);
    await world.gate.publish("/topic/a", { n: 1 });
    expect((await second.next()).headers).toMatchObject({
      subscription: second.id,
      destination: "/topic/a",
      "content-type": "application/json",
      "content-length": "7",
    });
    await client.close();
    expect([strays, await client.closed]).toEqual([[], { code: undefined, closeCode: 1000 }]);
  });
});

describe("frames", () => {
  test("headers are escaped both ways, so a value cannot add a header or a body", async () => {
    const client = await world.stomp(world.adminToken);
    const inbox = await client.subscribe("/topic/a:b", { id: "x:\ny" });
    const tag = "a:b\r\ndestination:/topic/forged\n\nbody";
    await client.send("/app/echo/a:b", "real", { tag });
    expect(await inbox.next()).toMatchObject({ body: "real", headers: { tag, destination: "/topic/a:b" } });
  });

  test("of repeated headers, the rule and the handler both see the first", async () => {
    const client = await world.connected();
    client.send("SEND\ndestination:/app/level\nlevel:low\nlevel:high\ndestination:/app/log\n\n\0");
    client.send("SEND\ndestination:/app/level\nlevel:high\nlevel:low\ndestination:/app/log\n\n\0");
    expect((await client.error()).code).toBe("forbidden");
    expect(handled.splice(0)).toEqual(["low"]);
  });

  test("frames are handled in order behind a slow handler, even once the client has gone", async () => {
    const client = await world.connected();
    const sends = ["slow", "a", "b"].map((body) => frame("SEND", { destination: "/app/log" }, body)).join("\n");
    client.send(sends.slice(0, -3));
    client.send(sends.slice(-3));
    const release = await slow.arrival();
    client.socket.close();
    await client.closed;
    expect(handled).toEqual([]);
    release();
    await until(() => handled.length === 3);
    expect(handled.splice(0)).toEqual(["slow", "a", "b"]);
  });

  test.each(["text", Uint8Array.of(0, 255)])("each of many subscriptions gets %p under its own id", async (body) => {
    const client = await world.stomp(world.adminToken);
    const inboxes = await Promise.all(Array.from({ length: 50 }, () => client.subscribe("/topic/many")));
    await world.gate.publish("/topic/many", body);
    for (const inbox of inboxes) expect([...(await inbox.next()).binaryBody]).toEqual([...Buffer.from(body)]);
  });

  test("nothing after DISCONNECT is handled", async () => {
    const client = await world.connected();
    client.send(frame("DISCONNECT", { receipt: "77" }) + frame("SEND", { destination: "/app/log" }, "late"));
    expect((await client.next()).headers["receipt-id"]).toBe("77");
    expect([(await client.closed).code, handled]).toEqual([1000, []]);
  });

  const subscribing = { id: "1", destination: "/topic/a" };
  test.each([
    ["unknown-command", frame("send", { receipt: "r" })],
    ["unknown-command", frame("MESSAGE", { receipt: "r" })],
    ["malformed-frame", frame("SEND", { receipt: "r", destination: "/app/\\t" })],
    ["malformed-frame", frame("SUBSCRIBE", { ...subscribing, receipt: "r" }, "body")],
    ["missing-header", frame("SEND", { receipt: "r" })],
    ["missing-header", frame("SUBSCRIBE", { destination: "/topic/a", receipt: "r" })],
    ["missing-header", frame("UNSUBSCRIBE", { receipt: "r" })],
    ["missing-header", frame("ACK", { "message-id": "1", receipt: "r" })],
    ["invalid-header", frame("SUBSCRIBE", { ...subscribing, ack: "never", receipt: "r" })],
    ["already-connected", frame("CONNECT", { "accept-version": "1.2", receipt: "r" })],
    ["duplicate-subscription", frame("SUBSCRIBE", subscribing) + frame("SUBSCRIBE", { ...subscribing, receipt: "r" })],
    [
      "duplicate-transaction",
      frame("BEGIN", { transaction: "t" }) + frame("BEGIN", { transaction: "t", receipt: "r" }),
    ],
    ["unknown-transaction", frame("COMMIT", { transaction: "t", receipt: "r" })],
    ["unknown-transaction", frame("NACK", { id: "1", transaction: "t", receipt: "r" })],
    ["unknown-transaction", frame("SEND", { destination: "/app/log", transaction: "t", receipt: "r" })],
  ])("%s names the frame at fault, and closes: %j", async (code, sent) => {
    const client = await world.connected();
    client.send(sent + frame("SEND", { destination: "/app/log" }, "late"));
    expect(await client.error()).toMatchObject({ code, "receipt-id": "r", message: expect.any(String) });
    expect([(await client.closed).code, handled]).toEqual([1002, []]);
  });
});

describe("heart-beats", () => {
  test("the server beats when asked to, and not otherwise", async () => {
    const quiet = await world.connected();
    const client = await world.connected(undefined, { "heart-beat": "0,10" });
    await client.until(() => client.received.filter((message) => message === "\n").length >= 3);
    expect(quiet.received).toHaveLength(1);
  });

  test("a client that promised beats is closed when they stop, and one that beats is kept", async () => {
    const beating = await world.stomp(world.adminToken, { heartbeatOutgoing: 200 });
    const silent = await world.connected(undefined, { "heart-beat": "300,0" });
    expect((await silent.error()).code).toBe("heartbeat-timeout");
    expect(await beating.sync()).toHaveProperty("receipt-id");
  });

  test("a malformed offer is refused", async () => {
    const { headers } = await (await world.raw()).connect(world.adminToken, { "heart-beat": "-1,soon" });
    expect(headers.code).toBe("invalid-header");
  });
});
