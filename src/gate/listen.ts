import type { TLSOptions } from "bun";
import type { AnyElysia } from "elysia";
import { SetupError } from "../support/setup-error";

export interface ListenOptions {
  /** 0 takes any free port. Default: the gate's `port`. */
  readonly port?: number | string | undefined;
  /** Default: the gate's `host`. */
  readonly hostname?: string | undefined;
  readonly tls?: TLSOptions;
  /** Whether SIGTERM and SIGINT drain the gate and end the process. Default: `true`. */
  readonly signals?: boolean;
}

/** Where the server listens. Bun's own server is `app.server`. */
export interface Listening {
  readonly url: URL;
  readonly port: number;
}

export function readPort({ port }: ListenOptions): number {
  if (/^\d{1,5}$/.test(String(port)) && Number(port) <= 65_535) return Number(port);
  throw new SetupError(
    "invalid-setting",
    `The setting port (PORT) must be a whole number from 0 to 65535, not ${JSON.stringify(port)}.`,
  );
}

export function bind(app: AnyElysia, options: ListenOptions, bodyBytes: number): Listening {
  const { hostname, tls } = options;
  const port = readPort(options);
  try {
    app.listen({
      port,
      ...(hostname && { hostname }),
      ...(tls && { tls }),
      // Elysia shares a port by default, and so a second server would take half of the traffic without a word.
      reusePort: app.config.serve?.reusePort ?? false,
      // Above the guard's limit, so that the guard's refusal, which names it, is the usual one.
      maxRequestBodySize: app.config.serve?.maxRequestBodySize ?? bodyBytes * 4,
    });
  } catch (cause) {
    const inUse = (cause as { code?: string }).code === "EADDRINUSE";
    const why = inUse
      ? "the port is in use, or the host is not this machine's. Stop what holds it, or choose another (PORT, HOST)."
      : String((cause as Error).message);
    throw new SetupError(
      inUse ? "port-in-use" : "cannot-listen",
      `Cannot listen on ${hostname ?? "port "}${hostname ? ":" : ""}${port}: ${why}`,
      { cause },
    );
  }
  const { url } = app.server as NonNullable<AnyElysia["server"]>;
  return { url, port: app.server?.port ?? port };
}

/** Stops taking connections, lets requests in flight finish, and cuts off what is left at the deadline. */
export async function drain(app: AnyElysia, timeoutMs: number): Promise<void> {
  const { server } = app;
  if (!server) return;
  void server.stop();
  const deadline = performance.now() + timeoutMs;
  while (server.pendingRequests > 0 && performance.now() < deadline) await Bun.sleep(10);
  // Bun's promise also waits for handlers that were cut off, which may never return.
  await Promise.race([app.stop(true), Bun.sleep(100)]);
}

/** Returns the function that takes the handlers off again. */
export function closeOnSignals(close: () => Promise<void>): () => void {
  const signals = ["SIGTERM", "SIGINT"] as const;
  const handler = (signal: NodeJS.Signals): void => {
    // An application with a handler of its own ends the process when it is ready to.
    const alone = process.listenerCount(signal) === 1;
    close().then(
      () => alone && process.exit(0),
      () => process.exit(1),
    );
  };
  for (const signal of signals) process.on(signal, handler);
  return () => {
    for (const signal of signals) process.off(signal, handler);
  };
}
