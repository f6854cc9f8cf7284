import { afterAll, afterEach, beforeAll } from "bun:test";
import { crudScopes, defineCatalog } from "../../src";
import { type StartedGate, startGate } from "../support/gate";
import { connectStomp } from "../support/stomp";
import { rawClient } from "./raw-client";

export const catalog = defineCatalog({
  note: { label: "Notes", scopes: crudScopes },
  memo: { label: "Memos", scopes: crudScopes },
});

/** One gate for a file's tests, and clients of it that are closed after each test. */
export function useGate(options: Parameters<typeof startGate>[0]) {
  const closers: (() => unknown)[] = [];
  const world = {
    async stomp(token?: string, config?: Parameters<typeof connectStomp>[2]) {
      const client = await connectStomp(world.wsUrl, token, config);
      closers.push(client.close);
      return client;
    },
    async raw(socketOptions?: Bun.WebSocketOptions, path = "/ws") {
      const client = await rawClient(world.wsUrl.replace(/\/ws$/, path), socketOptions);
      closers.push(() => client.socket.terminate());
      return client;
    },
    /** A raw client that is past CONNECT, as the administrator unless a token is given. */
    async connected(token?: string, headers?: Record<string, string>) {
      const client = await world.raw();
      const { command } = await client.connect(token ?? world.adminToken, headers);
      if (command !== "CONNECTED") throw new Error(`CONNECT was answered with ${client.received[0]}`);
      return client;
    },
    async setPermissions(role: string, permissions: string[]) {
      await world.gate.roles.update(role, { permissions });
    },
  } as StartedGate & {
    stomp(token?: string, config?: Parameters<typeof connectStomp>[2]): ReturnType<typeof connectStomp>;
    raw(options?: Bun.WebSocketOptions, path?: string): ReturnType<typeof rawClient>;
    connected(token?: string, headers?: Record<string, string>): ReturnType<typeof rawClient>;
    setPermissions(role: string, permissions: string[]): Promise<void>;
  };
  beforeAll(async () => void Object.assign(world, await startGate(options)));
  afterEach(() => Promise.all(closers.splice(0).map((close) => close())));
  afterAll(() => world.close());
  return world;
}

/** A check or a handler that waits until the test lets it go on. */
export class Turnstile<T = void> {
  readonly #waiting: ((value: T) => void)[] = [];

  pass(): Promise<T> {
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  /** Waits for the next caller, and gives the function that answers it. */
  async arrival() {
    await until(() => this.#waiting.length > 0);
    return this.#waiting.shift()!;
  }
}

export async function until(condition: () => unknown) {
  const deadline = performance.now() + 45_000;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${condition}`);
    await Bun.sleep(5);
  }
}

/** The code with which a STOMP call was refused. */
export const refusalOf = (call: Promise<unknown>) =>
  call.then(
    () => "not refused",
    (error) => error.code,
  );
