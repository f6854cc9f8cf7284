import type { AnyElysia, InternalRoute } from "elysia";
import { analyzeEndpoints } from "../analysis/analyze-endpoints";
import { type Finding, type Report, withFindings } from "../analysis/report";
import { endpointsOf } from "../http/route-endpoints";
import { type Hook, hooksOf } from "../http/route-table";
import type { Access } from "../policy/access";
import type { Endpoint } from "../policy/endpoint";
import { Policy } from "../policy/policy";
import { findLeaks } from "../records/find-leaks";
import type { OwnParts, OwnRoute } from "./own-parts";
import { findCollisions, findUnguarded } from "./unguarded";

/** What a gate adds to an application that uses its plugin. */
export interface Attachment {
  readonly policy: Policy;
  readonly marker: Hook;
  readonly parts: OwnParts;
  messageEndpoints(): Endpoint[];
  findLeaks: typeof findLeaks;
  askedAccess(routes: InternalRoute[]): Access[];
}

export interface Inspection {
  /** With Portcullis's own rules, if the application uses a gate. */
  readonly policy: Policy;
  readonly endpoints: Endpoint[];
  readonly report: Report;
  readonly routes: InternalRoute[];
  readonly ownRoutes: OwnRoute[];
  /** Whether the application belongs to a gate. */
  readonly gated: boolean;
}

const attachments = new WeakMap<Hook, Attachment>();
/** A sealed application's own routes, as its table then holds Portcullis's too. */
const sealedRoutes = new WeakMap<AnyElysia, InternalRoute[]>();

export function attach(attachment: Attachment): void {
  attachments.set(attachment.marker, attachment);
}

export function rememberRoutes(app: AnyElysia, routes: InternalRoute[]): void {
  sealedRoutes.set(app, routes);
}

/** Lists an application's endpoints and judges a policy against them. */
export async function inspect(given: Policy, app: AnyElysia, known?: Attachment): Promise<Inspection> {
  await app.modules;
  const routes = sealedRoutes.get(app) ?? [...app.routes];
  const gate = known ?? attachmentOf(app);
  const policy =
    !gate || given === gate.policy
      ? given
      : new Policy(given.catalog, given.modules, given.options, gate.parts.modules);
  const ownRoutes = gate?.parts.routesFor(app) ?? [];
  const ownEndpoints = endpointsOf(ownRoutes.map(({ route }) => route)).map((endpoint) => ({
    ...endpoint,
    builtIn: true,
  }));
  const endpoints = [...endpointsOf(routes), ...(gate?.messageEndpoints() ?? []), ...ownEndpoints];

  const leaks = (gate?.findLeaks ?? findLeaks)(routes, Reflect.get(app, "definitions").type);
  const report = withFindings(analyzeEndpoints(policy, endpoints, { alsoAsked: gate?.askedAccess(routes) ?? [] }), [
    ...(gate ? findUnguarded(app, routes, gate.marker) : []),
    ...findCollisions(routes, ownRoutes),
    ...leaks.map(({ message }): Finding => ({ kind: "entity-leak", severity: "error", message, rules: [] })),
  ]);
  return { policy, endpoints, report, routes, ownRoutes, gated: gate !== undefined };
}

/** Proves a policy against an application, with no database and no port. If it uses a gate, that gate's endpoints count. */
export async function analyze(policy: Policy, app: AnyElysia): Promise<Report> {
  return (await inspect(policy, app)).report;
}

function attachmentOf(app: AnyElysia): Attachment | undefined {
  const hooks = [
    ...(app.event.transform ?? []).map(({ fn }) => fn as Hook),
    ...app.routes.flatMap((route) => hooksOf(route, "transform")),
  ];
  return hooks.map((hook) => attachments.get(hook)).find(Boolean);
}

/** What a module's gate was last asked to serve while only being inspected. */
interface Recording {
  last?: { readonly policy: Policy; readonly app: AnyElysia; readonly attachment: Attachment };
}

let recording: Recording | undefined;

/** For the command: from now on a gate opens nothing, and `listen` and `seal` only record what they were given. */
export function inspectOnly(): Recording {
  recording ??= {};
  return recording;
}

export function currentRecording(): Recording | undefined {
  return recording;
}
