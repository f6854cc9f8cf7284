import type { AnyElysia } from "elysia";
import { type ReachLevel, reachOf } from "../analysis/reach";
import { ADMIN_ROLE } from "../catalog/built-in";
import type { Gate } from "../gate/gate";
import { inspect } from "../gate/inspect";
import type { GateOptions } from "../gate/options";
import { openGate } from "../gate/portcullis";
import { Policy } from "../policy/policy";
import type { Awaitable } from "../support/awaitable";
import { SetupError } from "../support/setup-error";
import { connectSocket, type TestSocket } from "./test-socket";

export interface TestGateOptions<P extends string> extends GateOptions<P> {
  /** Builds the application on the gate. Coverage is proved, as at a real start. */
  app(gate: Gate<NoInfer<P>>): Awaitable<AnyElysia>;
  /** Keeps only this module of the policy, which must then cover the application alone. */
  readonly module?: string;
}

/** Someone who calls the application. */
export interface TestCaller {
  readonly username: string;
  /** For a client of your own. The anonymous caller has none. */
  readonly token: string | undefined;
  /** Sends `body` as JSON. */
  request(method: string, path: string, body?: unknown): Promise<Response>;
  connect(): Promise<TestSocket>;
}

export interface TestGate<P extends string = string> extends AsyncDisposable {
  readonly gate: Gate<P>;
  /** Where it listens, on loopback. */
  readonly url: URL;
  readonly anonymous: TestCaller;
  /** Makes a user who holds these permissions, roles and assignments, and signs them in. */
  as(holder: {
    readonly grants?: readonly P[];
    readonly roles?: readonly string[];
    readonly assignments?: readonly { readonly category: string; readonly id: string | number }[];
  }): Promise<TestCaller>;
  /** Each of the application's endpoints with how far each role, and an anonymous caller, gets. Made to be snapshotted. */
  matrix(): Promise<Record<string, Record<string, ReachLevel>>>;
  close(): Promise<void>;
}

/** The real gate, on a database in memory and a free loopback port. Nothing is written to disk. */
export async function testGate<P extends string>({
  app: build,
  module,
  ...options
}: TestGateOptions<P>): Promise<TestGate<P>> {
  const policy = module === undefined ? options.policy : onlyModule(options.policy, module);
  const { gate, parts } = await openGate({
    dataDir: ":memory:",
    logger: "silent",
    drainTimeoutMs: 1000,
    ...(options as GateOptions),
    policy,
  });
  try {
    const app = await build(gate as Gate<P>);
    const { url } = await gate.listen(app, { port: 0, hostname: "127.0.0.1", signals: false });
    const socketUrl = `ws://${url.host}${(options.realtime || undefined)?.prefix ?? "/ws"}`;
    /** The roles that only carry one caller's grants, which the matrix leaves out. */
    const carriers = new Set<string>([ADMIN_ROLE]);
    let made = 0;

    const caller = (username: string, token?: string): TestCaller => ({
      username,
      token,
      connect: () => connectSocket(socketUrl, token),
      request: (method, path, body) =>
        fetch(url.origin + path, {
          method,
          redirect: "manual",
          body: JSON.stringify(body),
          headers: {
            ...(token && { authorization: `Bearer ${token}` }),
            ...(body !== undefined && { "content-type": "application/json" }),
          },
        }),
    });

    return {
      gate: gate as Gate<P>,
      url,
      anonymous: caller("anonymous"),
      async as({ grants = [], roles = [], assignments = [] }) {
        const username = `tester-${++made}`;
        carriers.add(username);
        await gate.roles.create({ name: username, permissions: grants });
        const { id } = await gate.users.create({ username, roles: [username, ...roles] });
        for (const record of assignments) await gate.assignments.assign(username, record.category, record.id);
        return caller(username, (await parts.identity.tokens.issue(id)).token);
      },
      async matrix() {
        const { endpoints } = await inspect(gate.policy, app, parts.attachment);
        const reach = reachOf(gate.policy, endpoints);
        const roles = [...parts.directory.roles()]
          .filter(({ name }) => !carriers.has(name))
          .sort((a, b) => (a.name < b.name ? -1 : 1));
        const holders = [
          ["(anonymous)", parts.guardDeps.anonymous] as const,
          ...roles.map(({ name, names, grants }) => [name, { roles: names, grants }] as const),
        ];
        const rows = endpoints
          .filter(({ builtIn }) => !builtIn)
          .map((endpoint) => [
            `${endpoint.method} ${endpoint.path}`,
            Object.fromEntries(holders.map(([name, holder]) => [name, reach.levelOf(endpoint, holder)])),
          ]);
        return Object.fromEntries(rows);
      },
      close: gate.close,
      [Symbol.asyncDispose]: gate.close,
    };
  } catch (error) {
    await gate.close();
    throw error;
  }
}

function onlyModule<P extends string>({ catalog, modules, options }: Policy<P>, name: string): Policy<P> {
  const rules = modules[name];
  if (!rules)
    throw new SetupError(
      "invalid-setting",
      `The policy has no module "${name}". It has ${Object.keys(modules).join(", ")}.`,
    );
  return new Policy(
    catalog,
    { [name]: rules },
    { ...options, reportOnly: options.reportOnly.filter((each) => each === name) },
  );
}
