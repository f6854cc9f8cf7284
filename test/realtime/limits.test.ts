import { describe, expect, test } from "bun:test";
import { authenticated, custom, definePolicy, permitAll, send, subscribe } from "../../src";
import { startGate } from "../support/gate";
import { connectStomp } from "../support/stomp";
import { catalog, refusalOf, Turnstile, until, useGate } from "./fixture";
import { frame } from "./raw-client";

const handled: string[] = [];
const slow = new Turnstile<boolean>();
const options = {
  policy: definePolicy(
    catalog,
    {
      app: [
        subscribe(
          "/topic/slow",
          custom("waits", () => slow.pass()),
        ),
        subscribe("/topic/*", authenticated),
        send("/app/log", authenticated),
      ],
    },
    { checkTimeoutMs: 50_000 },
  ),
  routes(_app, gate) {
    gate.channel("/topic/{name}");
    gate.onMessage("/app/log", async ({ body }) => {
      if (body === "slow") await slow.pass();
      handled.push(body);
    });
  },
};

const times = (count: number, make: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => make(at)).join("");
const log = (body: string, headers = {}) => frame("SEND", { destination: "/app/log", ...headers }, body);

describe("with low limits", () => {
  const world = useGate({
    ...options,
    realtime: {
      access: permitAll,
      maxFrameBytes: 2000,
      maxHeaderBytes: 1000,
      maxHeaders: 5,
      maxFramesPerSecond: 100,
      maxSubscriptions: 3,
      maxTransactions: 2,
      maxTransactionBytes: 3000,
      maxSocketsPerUser: 2,
      maxBufferedBytes: 2 ** 20,
    },
  });
  const newcomer = async () => world.connected((await world.userWith([])).token);

  const headers = (count: number) => `ACK\nid:1\n${times(count - 1, () => "a:b\n")}\n\0`;
  const subscriptions = (count: number) =>
    times(count, (at) => frame("SUBSCRIBE", { id: `${at}`, destination: "/topic/a" }));
  const begins = (count: number) => times(count, (at) => frame("BEGIN", { transaction: `${at}` }));
  const held = (count: number) => begins(2) + times(count, (at) => log("x".repeat(900), { transaction: `${at % 2}` }));
  const acks = (count: number) => times(count, () => frame("ACK", { id: "1" }));

  test.each([
    ["frame-too-large", 1009, log("x".repeat(1900)), log("x".repeat(2000))],
    ["frame-too-large", 1009, frame("ACK", { id: "x".repeat(900) }), frame("ACK", { id: "x".repeat(1000) })],
    ["too-many-headers", 1009, headers(5), headers(6)],
    ["too-many-subscriptions", 1008, subscriptions(3), subscriptions(4)],
    ["too-many-transactions", 1008, begins(2), begins(3)],
    ["transaction-too-large", 1009, held(3), held(4)],
    ["too-many-frames", 1008, acks(95), acks(5000)],
  ])("%s: within the limit passes, and past it closes (%#)", async (code, closeCode, within, past) => {
    const modest = await newcomer();
    modest.send(within + frame("DISCONNECT", { receipt: "done" }));
    expect((await modest.next()).headers).toEqual({ "receipt-id": "done" });
    const greedy = await newcomer();
    greedy.send(past);
    expect([(await greedy.error()).code, (await greedy.closed).code]).toEqual([code, closeCode]);
    handled.length = 0;
  });

  test("a flood of heart-beats counts against the rate", async () => {
    const client = await newcomer();
    for (let sent = 0; sent < 20_000; sent++) client.send("\n");
    await client.closed;
    expect(world.parts.realtime.totals().sockets).toBe(0);
  });

  test("sockets are limited for each user, and for each address's anonymous clients", async () => {
    const [{ token }, other] = [await world.userWith([]), await world.userWith([])];
    for (const presented of [token, undefined]) {
      const [first] = [await world.stomp(presented), await world.stomp(presented)];
      expect(await refusalOf(world.stomp(presented))).toBe("too-many-sockets");
      await first.close();
      await world.stomp(presented);
    }
    await world.stomp(other.token);
  });

  test("a client that outruns its handler is made to wait, and loses nothing", async () => {
    const client = await newcomer();
    client.send(log("slow"));
    const release = await slow.arrival();
    const bodies = Array.from({ length: 40 }, (_, at) => `${at}`.padEnd(1900));
    for (const body of bodies) client.send(log(body));
    client.send(frame("DISCONNECT", { receipt: "done" }));
    await newcomer();
    release(true);
    await client.next();
    expect(handled.splice(0)).toEqual(["slow", ...bodies]);
  });

  test("frames sent within the rate are no flood when they pile up behind a slow handler", async () => {
    const client = await newcomer();
    client.send(log("slow"));
    const release = await slow.arrival();
    for (let batch = 0; batch < 3; batch++) {
      client.send(acks(50));
      await Bun.sleep(550);
    }
    client.send(frame("DISCONNECT", { receipt: "done" }));
    release(true);
    expect([(await client.next()).command, handled.splice(0)]).toEqual(["RECEIPT", ["slow"]]);
  });

  test("a slow reader is cut off, and the others get everything", async () => {
    const { realtime } = world.parts;
    const stalled = await newcomer();
    stalled.send(frame("SUBSCRIBE", { id: "1", destination: "/topic/a", receipt: "r" }));
    await stalled.next();
    stalled.socket.pause();
    const inbox = await (await world.stomp(world.adminToken)).subscribe("/topic/a");
    let published = 0;
    while (realtime.totals().slowReaders === 0 && published < 400) {
      await world.gate.publish("/topic/a", `${published}`.padEnd(100_000));
      expect(Number((await inbox.next()).body)).toBe(published++);
    }
    expect(realtime.totals()).toMatchObject({ slowReaders: 1, sockets: 1, subscriptions: 1 });
    stalled.socket.resume();
    await stalled.closed;
  });

  test("messages that wait for a decision are limited too", async () => {
    const client = await world.stomp((await world.userWith([])).token);
    const subscribing = client.subscribe("/topic/slow");
    (await slow.arrival())(true);
    const inbox = await subscribing;
    await world.gate.recheckSubscriptions();
    for (let sent = 0; sent < 4; sent++) await world.gate.publish("/topic/slow", "x".repeat(400_000));
    (await slow.arrival())(true);
    expect([(await client.closed).code, inbox.bodies]).toEqual(["unavailable", []]);
  });
});

describe("with a short time to connect", () => {
  const world = useGate({ ...options, realtime: { connectTimeoutMs: 1000 } });

  test("a socket that only sends heart-beats is closed, and a connected one is not", async () => {
    const connected = await world.stomp(world.adminToken);
    const idle = await world.raw();
    idle.send("\n");
    expect((await idle.error()).code).toBe("connect-timeout");
    expect(await connected.sync()).toHaveProperty("receipt-id");
  });
});

describe("shutdown", () => {
  test("lets frames in hand finish, sends what was published, and says why it closes", async () => {
    const { gate, parts, wsUrl, adminToken, close } = await startGate({ ...options, drainTimeoutMs: 50_000 });
    const [busy, idle] = [await connectStomp(wsUrl, adminToken), await connectStomp(wsUrl, adminToken)];
    const inbox = await idle.subscribe("/topic/a");
    const receipt = busy.send("/app/log", "slow");
    const release = await slow.arrival();
    void gate.publish("/topic/a", "last");
    const closing = close();
    await until(async () => (await refusalOf(connectStomp(wsUrl, adminToken))) !== "not refused");
    release(true);
    await Promise.all([receipt, closing]);
    for (const { closed } of [busy, idle]) expect(await closed).toEqual({ code: "shutting-down", closeCode: 1001 });
    expect([handled.splice(0), inbox.bodies, parts.realtime.totals().sockets]).toEqual([["slow"], ["last"], 0]);
  });

  test("does not wait for ever for a handler", async () => {
    const { wsUrl, adminToken, close } = await startGate({ ...options, drainTimeoutMs: 50 });
    const refusal = refusalOf((await connectStomp(wsUrl, adminToken)).send("/app/log", "slow"));
    await slow.arrival();
    await close();
    expect(await refusal).toBe("shutting-down");
  });
});
