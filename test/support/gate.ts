import { Elysia } from "elysia";
import type { GateOptions } from "../../src/gate/options";
import { openGate } from "../../src/gate/portcullis";
import { freshDatabase } from "./databases";

export const ADMIN_PASSWORD = "a long test password";

interface StartOptions extends GateOptions<any> {
  /** Adds routes to an application that already uses the plugin. */
  routes?: (app: any, gate: any) => any;
  /** Builds the whole application instead. */
  app?: (gate: any) => any;
  /** Default: a fresh database on the throwaway PostgreSQL server. Ignored if `databaseUrl` or `dataDir` is given. */
  database?: Parameters<typeof freshDatabase>[0];
}

interface RequestOptions {
  token?: string;
  /** Sent as JSON, unless it is a string or bytes. */
  body?: unknown;
  headers?: Record<string, string>;
}

export type StartedGate = Awaited<ReturnType<typeof startGate>>;

export function client(url: string) {
  return (method: string, path: string, { token, body, headers }: RequestOptions = {}) => {
    const raw = typeof body === "string" || body instanceof Uint8Array;
    return fetch(url + path, {
      method,
      redirect: "manual",
      body: raw ? body : JSON.stringify(body),
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body !== undefined && !raw && { "content-type": "application/json" }),
        ...headers,
      },
    });
  };
}

/** A gate on a fresh database, listening on loopback. */
export async function startGate({ routes, app: build, database = "postgres", ...options }: StartOptions) {
  const fresh = options.databaseUrl || options.dataDir ? undefined : await freshDatabase(database);
  const { databaseUrl, dataDir } = fresh ?? options;
  const { gate, parts } = await openGate({
    adminPassword: ADMIN_PASSWORD,
    logger: "silent",
    drainTimeoutMs: 1000,
    ...options,
    databaseUrl,
    dataDir,
  });
  const close = async () => {
    await gate.close();
    await fresh?.dispose();
  };
  try {
    const base = new Elysia().use(gate.plugin);
    const app = build ? await build(gate) : ((await routes?.(base, gate)) ?? base);
    const { url: address, port } = await gate.listen(app, { port: 0, hostname: "127.0.0.1", signals: false });
    const url = address.origin;
    const request = client(url);

    async function login(username: string, password: string): Promise<string> {
      const response = await request("POST", `${options.auth ? (options.auth.prefix ?? "/auth") : "/auth"}/login`, {
        body: { username, password },
      });
      if (!response.ok) throw new Error(`Login as ${username} gave ${response.status}: ${await response.text()}`);
      return ((await response.json()) as any).token;
    }

    /** A token without the cost of a password. */
    const tokenFor = async (username: string) =>
      (await parts.identity.tokens.issue(gate.principal(username)!.id)).token;

    let made = 0;
    async function userWith(permissions: string[]) {
      const username = `user-${++made}-${crypto.randomUUID().slice(0, 6)}`;
      const role = `role-of-${username}`;
      await gate.roles.create({ name: role, permissions });
      await gate.users.create({ username, roles: [role] });
      return { username, role, token: await tokenFor(username) };
    }

    const adminToken = gate.principal("admin") ? await tokenFor("admin") : "";
    const wsUrl = `${url.replace("http", "ws")}${(options.realtime || undefined)?.prefix ?? "/ws"}`;
    return {
      gate,
      parts,
      app,
      url,
      port,
      wsUrl,
      databaseUrl,
      dataDir,
      adminToken,
      request,
      login,
      tokenFor,
      userWith,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
