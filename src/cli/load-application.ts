import type { AnyElysia } from "elysia";
import { defineCatalog } from "../catalog/catalog";
import { type Inspection, inspect, inspectOnly } from "../gate/inspect";
import { definePolicy, Policy } from "../policy/policy";
import { SetupError } from "../support/setup-error";
import { importInert } from "./import-inert";

export const MODULE_HELP = `MODULE exports the application and its policy, or passes them to gate.listen.
It is imported, but no gate opens a database and no server binds a port.`;

/** How long a `main()` that nobody awaits may take to reach `listen`. */
const PATIENCE_MS = 1000;

/** Imports an application's module without starting it. From then on, no gate in this process opens anything. */
export async function loadApplication(path: string): Promise<Inspection> {
  const { app, policy } = await importApplication(path);
  if (policy) return inspect(policy, app);
  throw new SetupError(
    "no-policy",
    `${path} exports no policy. Export what definePolicy returns, or write a first one with "portcullis init ${path}".`,
  );
}

/** The same for an application that may have no policy yet. */
export async function loadRoutes(path: string): Promise<Inspection> {
  const { app } = await importApplication(path);
  return inspect(definePolicy(defineCatalog({}), {}), app);
}

async function importApplication(path: string): Promise<{ app: AnyElysia; policy: Policy | undefined }> {
  const recording = inspectOnly();
  let listening: AnyElysia | undefined;
  const values = namedValues(
    await importInert(path, (app) => {
      listening = app;
    }),
  );
  const findApp = (): AnyElysia | undefined => recording.last?.app ?? pick(values, "app", isApp, path) ?? listening;
  const deadline = performance.now() + PATIENCE_MS;
  do await Bun.sleep(5);
  while (!findApp() && performance.now() < deadline);

  const served = recording.last;
  const app = findApp();
  if (!app) {
    throw new SetupError(
      "no-app",
      `${path} exports no Elysia application and starts none. Add "export const app = …" to it.`,
    );
  }
  const gatePolicies = values.flatMap(([name, value]): [string, unknown][] =>
    isObject(value) ? [[name, value.policy]] : [],
  );
  const policy = served?.policy ?? pick(values, "policy", isPolicy, path) ?? pick(gatePolicies, "gate", isPolicy, path);
  return { app, policy };
}

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;
const isPolicy = (value: unknown): value is Policy => value instanceof Policy;
const isApp = (value: unknown): value is AnyElysia =>
  isObject(value) && "routes" in value && typeof value.handle === "function";

/** The exports, and the members of a default export such as `{ app, policy }`. */
function namedValues(exported: Record<string, unknown>): [string, unknown][] {
  const bundle = exported.default;
  const members = isObject(bundle) && !isApp(bundle) && !isPolicy(bundle) ? Object.entries(bundle) : [];
  return [...Object.entries(exported), ...members];
}

/** The one under the usual name, or the default export, or the only one. */
function pick<T>(
  values: [string, unknown][],
  usual: string,
  fits: (value: unknown) => value is T,
  path: string,
): T | undefined {
  const fitting = values.filter((entry): entry is [string, T] => fits(entry[1]));
  const named = fitting.find(([name]) => name === usual) ?? fitting.find(([name]) => name === "default");
  if (named || new Set(fitting.map(([, value]) => value)).size <= 1) return (named ?? fitting[0])?.[1];
  const names = fitting.map(([name]) => name).join(", ");
  throw new SetupError("ambiguous-module", `${path} exports ${names}. Export the one that is meant as "${usual}".`);
}
