import type { BareServer } from "../realtime/bare-server";
import type { Instance } from "../realtime/instance";
import { frame } from "../realtime/raw-client";
import { startRemote } from "../realtime/remote";
import { startPostgresServer } from "../support/databases";
import { connectStomp } from "../support/stomp";
import { median, percentile, type Table } from "./table";

const startInstance = (databaseUrl: string) =>
  startRemote<Instance>(`${import.meta.dir}/../realtime/instance.ts`, databaseUrl);
const startBare = () => startRemote<BareServer>(`${import.meta.dir}/../realtime/bare-server.ts`);

const PAYLOAD = JSON.stringify({ id: 1, text: "x".repeat(238) });
const SOCKETS_PER_USER = 10;

/** Subscribed sockets that only count what arrives. With tokens they speak STOMP. */
async function crowd(url: string, size: number, tokens?: string[]) {
  const sockets: WebSocket[] = [];
  let awaited = 0;
  let done = Promise.withResolvers<void>();
  const count = ({ data }: MessageEvent) => data.length > 1 && --awaited === 0 && done.resolve();
  const join = (at: number) =>
    new Promise<void>((resolve, reject) => {
      const socket = new WebSocket(url);
      sockets.push(socket);
      socket.onclose = ({ code, reason }) => {
        for (const fail of [reject, done.reject]) fail(new Error(`A socket closed: ${code} ${reason}`));
      };
      socket.onopen = () => {
        if (!tokens) return;
        const identity = { Authorization: `Bearer ${tokens[at % tokens.length]}` };
        socket.send(frame("CONNECT", { "accept-version": "1.2", "heart-beat": "0,10000", ...identity }));
        socket.send(frame("SUBSCRIBE", { id: `sub-${at % 4}`, destination: "/topic/notes", receipt: "r" }));
      };
      socket.onmessage = ({ data }) => {
        if (tokens && !data.startsWith("RECEIPT")) return;
        socket.onmessage = count;
        resolve();
      };
    });
  for (let at = 0; at < size; at += 100) await Promise.all(Array.from({ length: 100 }, (_, more) => join(at + more)));
  return {
    /** Resolves when every socket has had `messages` more. */
    expect(messages: number) {
      [awaited, done] = [messages * size, Promise.withResolvers()];
      return done.promise;
    },
    close() {
      for (const socket of sockets) Object.assign(socket, { onclose: null }).terminate();
    },
  };
}

type Side = { server: Awaited<ReturnType<typeof startBare>>["call"]; sockets: Awaited<ReturnType<typeof crowd>> };

async function fanOutRound({ server, sockets }: Side, body: string | object, burst: number, bursts: number) {
  const [cpu, started] = [await server.cpuMicroseconds(), performance.now()];
  for (let sent = 0; sent < bursts; sent++)
    await Promise.all([sockets.expect(burst), server.publishBurst(body, burst)]);
  return { seconds: (performance.now() - started) / 1000, cpu: (await server.cpuMicroseconds()) - cpu };
}

async function fanOut(databaseUrl: string, tokens: string[], quick: boolean): Promise<Table> {
  const [size, rounds] = quick ? [200, 3] : [1000, 9];
  const [bare, gate] = await Promise.all([startBare(), startInstance(databaseUrl)]);
  const sides: Side[] = [
    { server: bare.call, sockets: await crowd((await bare.call.addresses()).wsUrl, size) },
    { server: gate.call, sockets: await crowd((await gate.call.addresses()).wsUrl, size, tokens) },
  ];
  const cases = [
    ["256 bytes, one at a time", PAYLOAD, 1, 30],
    ["256 bytes, in bursts of 20", PAYLOAD, 20, 10],
    ["A record with a guarded field, one at a time", { id: 1, cost: 90 }, 1, 30],
  ] as const;
  const rows = [];
  for (const [name, body, burst, bursts] of cases) {
    const samples: Awaited<ReturnType<typeof fanOutRound>>[][] = [[], []];
    for (let round = 0; round <= rounds; round++)
      for (const [at, side] of sides.entries()) samples[at]!.push(await fanOutRound(side, body, burst, bursts));
    const deliveries = size * burst * bursts;
    const [plain, guarded] = samples.map(([_warmUp, ...kept]) => ({
      rate: deliveries / median(kept.map(({ seconds }) => seconds)),
      cpu: median(kept.map(({ cpu }) => cpu)) / deliveries,
    }));
    rows.push([name, plain!.rate, guarded!.rate, guarded!.rate / plain!.rate, plain!.cpu, guarded!.cpu]);
  }
  for (const { sockets } of sides) sockets.close();
  await Promise.all([bare.stop(), gate.stop()]);
  return {
    title: `Fan-out to ${size} sockets`,
    method: `Each server is a process of its own, and one client process counts what arrives, over loopback. Bun's unguarded \`publish\` sends the body alone; Portcullis adds STOMP's headers and also sends each message through PostgreSQL. Subscriptions have four distinct ids among them, as with clients that count from 0. The rates include the client's work, which is the larger share; the CPU columns are the server's alone. Medians of ${rounds} alternating rounds. Target: a ratio of 0.7.`,
    columns: [
      "Message",
      "Bun, deliveries/s",
      "Portcullis, deliveries/s",
      "Ratio",
      "Bun, CPU µs each",
      "Portcullis, CPU µs each",
    ],
    rows,
  };
}

async function manySockets(databaseUrl: string, tokens: string[], size: number): Promise<Table> {
  const rows = [];
  for (const guarded of [false, true]) {
    const { call: server, stop } = await (guarded ? startInstance(databaseUrl) : startBare());
    const [before, started] = [await server.residentBytes(), performance.now()];
    const sockets = await crowd((await server.addresses()).wsUrl, size, guarded ? tokens : undefined);
    const seconds = (performance.now() - started) / 1000;
    const after = await server.residentBytes();
    const reach = [];
    for (let round = 0; round < 7; round++) reach.push((await fanOutRound({ server, sockets }, PAYLOAD, 1, 1)).seconds);
    rows.push([
      guarded ? "Portcullis" : "Bun, unguarded",
      (after - before) / size / 1024,
      after / 2 ** 20,
      seconds,
      median(reach) * 1000,
    ]);
    sockets.close();
    await stop();
  }
  return {
    title: `${size.toLocaleString("en-US")} subscribed sockets`,
    method: `The growth of the server's resident memory after a full collection, without the kernel's buffers. Each user has ${SOCKETS_PER_USER} sockets, each with one subscription and heart-beats from the server.`,
    columns: ["Server", "KiB a socket", "Process, MiB", "Connecting all, s", "One message to all, ms"],
    rows,
  };
}

async function revocation(databaseUrl: string, samples: number): Promise<Table> {
  const [here, there] = await Promise.all([startInstance(databaseUrl), startInstance(databaseUrl)]);
  const { username, role, token } = await here.call.userWith(["note:list"]);
  const client = await connectStomp((await there.call.addresses()).wsUrl, token);
  const [errors, signals] = [
    await client.subscribe("/user/queue/errors"),
    await client.subscribe("/user/queue/notifications"),
  ];
  const times = [];
  for (let taken = -20; taken < samples; taken++) {
    await client.subscribe("/topic/notes");
    const started = performance.now();
    const revoking = here.call.setPermissions(role, []);
    await errors.next();
    if (taken >= 0) times.push(performance.now() - started);
    await revoking;
    await here.call.setPermissions(role, ["note:list"]);
    // A message never overtakes a change, so its arrival shows that the grant is back.
    await Promise.all([here.call.sendToUser(username, "granted"), signals.next()]);
  }
  await Promise.all([here.stop(), there.stop()]);
  return {
    title: "Revocation reaching another instance",
    method: `Two server processes on one PostgreSQL, over loopback and with \`fsync\` off. From the start of the call that edits a role on one, its transaction included, until a client of the other has the notice. ${samples} samples. Target: p99 under 50 ms.`,
    columns: ["p50, ms", "p99, ms", "Slowest, ms"],
    rows: [[median(times), percentile(times, 0.99), Math.max(...times)]],
  };
}

export default async function ({ quick }: { quick: boolean }): Promise<Table[]> {
  const database = await startPostgresServer();
  try {
    const { databaseUrl } = database;
    const sockets = quick ? 1000 : 10_000;
    const issuer = await startInstance(databaseUrl);
    const tokens = await issuer.call.tokensOfReaders(sockets / SOCKETS_PER_USER);
    await issuer.stop();
    return [
      await revocation(databaseUrl, quick ? 50 : 500),
      await fanOut(databaseUrl, tokens, quick),
      await manySockets(databaseUrl, tokens, sockets),
    ];
  } finally {
    await database.dispose();
  }
}
