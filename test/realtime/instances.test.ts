import { afterAll, beforeAll, expect, test } from "bun:test";
import { startPostgresServer } from "../support/databases";
import { client as httpClient } from "../support/gate";
import { connectStomp } from "../support/stomp";
import { refusalOf, until } from "./fixture";
import type { Instance } from "./instance";
import { rawClient } from "./raw-client";
import { startRemote } from "./remote";

type Process = Awaited<ReturnType<typeof startRemote<Instance>>>;

let database: Awaited<ReturnType<typeof startPostgresServer>>;
let processes: Process[] = [];
/** Changes are made and messages published on `here`. Clients connect to `there`. */
let here: Process["call"];
let there: Process["call"];
let far: { url: string; wsUrl: string };

beforeAll(async () => {
  database = await startPostgresServer();
  const start = () => startRemote<Instance>(`${import.meta.dir}/instance.ts`, database.databaseUrl);
  processes = await Promise.all([start(), start()]);
  [here, there] = [processes[0]!.call, processes[1]!.call];
  far = await there.addresses();
});

afterAll(async () => {
  await Promise.all(processes.map(({ stop }) => stop()));
  await database.dispose();
});

async function listener(permissions = ["note:list"]) {
  const user = await here.userWith(permissions);
  const client = await connectStomp(far.wsUrl, user.token);
  const errors = await client.subscribe("/user/queue/errors");
  return { ...user, client, errors, inbox: await client.subscribe("/topic/notes") };
}

test("messages cross once and in order, those over NOTIFY's limit too, and a rolled-back one never", async () => {
  const { token, inbox } = await listener();
  const near = await (await connectStomp((await here.addresses()).wsUrl, token)).subscribe("/topic/notes");
  const bodies = ["same", "same", "žluťoučký 😀 \0".repeat(20_000), "last"];
  await expect(here.publishAndRollBack("never")).rejects.toThrow("Rolled back.");
  await Promise.all(bodies.map((body) => here.publish(body)));
  await here.publishBytes(Uint8Array.of(0, 255, 10));
  for (const each of [inbox, near]) {
    for (const body of bodies) expect((await each.next()).body).toBe(body);
    expect((await each.next()).binaryBody).toEqual(Uint8Array.of(0, 255, 10));
  }
});

test("field access and user queues hold on the other instance", async () => {
  const [reader, payroll] = [await listener(), await listener(["note:list", "memo:read"])];
  const queues = await Promise.all(
    [reader, payroll].map(({ client }) => client.subscribe("/user/queue/notifications")),
  );
  await here.sendToUser(reader.username, "yours");
  await here.publishRecord({ id: 1, cost: 90, pinHash: "secret" });
  expect([await reader.inbox.nextJson(), await payroll.inbox.nextJson()]).toEqual([{ id: 1 }, { id: 1, cost: 90 }]);
  expect(queues.map(({ bodies }) => bodies)).toEqual([["yours"], []]);
});

test("a revocation on one instance stops the other, and what is published after it does not overtake it", async () => {
  const witness = await listener();
  for (let round = 0; round < 10; round++) {
    const { role, client, inbox, errors } = await listener();
    await here.setPermissions(role, [], `after ${round}`);
    expect((await witness.inbox.next()).body).toBe(`after ${round}`);
    expect((await errors.nextJson()).code).toBe("subscription-revoked");
    await client.close();
    expect(inbox.bodies).toEqual([]);
  }
});

test("a logout, and a call to decide again, reach the other instance", async () => {
  const { token, client, errors } = await listener();
  await client.subscribe("/topic/room");
  await there.closeRoom();
  await here.recheckRoom();
  expect((await errors.nextJson()).destination).toBe("/topic/room");
  await httpClient((await here.addresses()).url)("POST", "/auth/logout", { token });
  expect((await client.closed).code).toBe("signed-out");
});

test("while the database is down nothing is delivered, and after its restart all works again", async () => {
  const [staying, leaving, pushing] = [await listener(), await listener(), await listener()];
  const { token } = staying;
  const plain = await rawClient(far.wsUrl.replace("/ws", "/notes/feed"), {
    headers: { authorization: `Bearer ${token}` },
  });
  const status = async () => (await httpClient(far.url)("GET", "/notes", { token })).status;

  await database.stop();
  await until(async () => (await status()) === 503);
  await there.publish("during the outage");
  expect(await refusalOf(connectStomp(far.wsUrl, token))).toBe("unavailable");
  expect(await refusalOf(pushing.client.subscribe("/topic/notes"))).toBe("unavailable");
  expect((await plain.closed).code).toBe(1013);
  expect(await leaving.client.unsubscribe(leaving.inbox.id)).toHaveProperty("receipt-id");
  await leaving.client.close();
  expect(await leaving.client.closed).toEqual({ code: undefined, closeCode: 1000 });

  await database.start();
  await until(async () => (await here.ready()) && (await status()) === 200);
  // The listening connection comes back on its own schedule, and what is sent before that is lost.
  const probes = await staying.client.subscribe("/topic/notes/probe");
  await until(() => here.publish("", "/topic/notes/probe").then(() => probes.messages.length > 0));
  await here.publish("after the restart");
  expect((await staying.inbox.next()).body).toBe("after the restart");

  await here.setPermissions(staying.role, [], "after the revocation");
  expect((await staying.errors.nextJson()).code).toBe("subscription-revoked");
  await staying.client.sync();
  expect(staying.inbox.bodies).toEqual(["after the restart"]);
});
