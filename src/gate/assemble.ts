import type { AnyElysia } from "elysia";
import { createConsole } from "../admin/console/create-console";
import { createAdmin } from "../admin/create-admin";
import { reachOf } from "../analysis/reach";
import { createConnection } from "../http/connection";
import { createDocsPart } from "../http/docs-part";
import type { GuardDeps } from "../http/guard";
import { buildOpenApi } from "../http/openapi";
import { createPlugin } from "../http/plugin";
import { createIdentity } from "../identity/create-identity";
import { Callers } from "../policy/callers";
import { Decider } from "../policy/decider";
import { Policy } from "../policy/policy";
import { anonymousPrincipal } from "../policy/principal";
import { Traffic } from "../policy/traffic";
import { createRealtime } from "../realtime/create-realtime";
import { createRecords } from "../records/create-records";
import { createDirectory } from "../store/create-directory";
import { createStore } from "../store/create-store";
import { createHealthPart } from "./health-part";
import type { Attachment, Inspection } from "./inspect";
import { createMetricsPart } from "./metrics-part";
import type { GateOptions } from "./options";
import { gatherParts } from "./own-parts";
import type { Settings } from "./settings";

/** What only the running gate knows. */
export interface GateState {
  sealed(): Inspection & { readonly app: AnyElysia };
  isReady(): boolean;
  peerOf(request: Request): string | undefined;
}

export type Assembly = ReturnType<typeof assemble>;

/** Builds every part and hands each what it needs. Nothing here touches the disk or the network. */
export function assemble(options: GateOptions, settings: Settings, { sealed, isReady, peerOf }: GateState) {
  const { policy, clock = Date.now } = options;
  const { log, paths, publicUrl, secret, previousSecrets, adminPassword, drainTimeoutMs } = settings;
  const { catalog } = policy;
  const decider = new Decider(policy);
  const traffic = new Traffic(log, clock, options.onDecision);
  const store = createStore(settings, { log });
  const directory = createDirectory({ store, catalog, log, clock });
  const core = {
    ...createConnection(settings.proxies, peerOf),
    catalog,
    decider,
    traffic,
    callers: new Callers(),
    store,
    directory,
    log,
    clock,
    paths,
    publicUrl,
    sealed,
  };

  const identity = createIdentity(core, { ...options, secret, previousSecrets, adminPassword });
  const records = createRecords(core);
  const { prefix: _, ...realtimeOptions } = options.realtime || {};
  const realtime = createRealtime({ ...core, identity, records, drainTimeoutMs }, realtimeOptions);
  const admin = createAdmin({ ...core, identity, records, realtime }, options);
  const adminConsole = createConsole({ ...core, identity, admin });
  const plugin = createPlugin(log);

  const documents = new WeakMap<Inspection, Promise<object>>();
  function document(): Promise<object> {
    const inspection = sealed();
    const { app, routes, ownRoutes, endpoints } = inspection;
    const reach = reachOf(decider.policy, endpoints);
    const described = [...routes, ...ownRoutes.filter(({ name }) => name !== "console").map(({ route }) => route)];
    const info = (options.docs || undefined)?.info ?? { title: "API", version: "1" };
    const built =
      documents.get(inspection) ??
      buildOpenApi(app, described, info, ({ method, path }) => {
        const endpoint = { transport: "http", method, path } as const;
        return { rules: reach.rulesOf(endpoint), public: reach.isPublic(endpoint) };
      });
    documents.set(inspection, built);
    return built;
  }

  const parts = gatherParts(
    {
      auth: identity.part,
      api: admin.part,
      console: adminConsole.part,
      realtime: realtime.part,
      docs: createDocsPart({
        path: paths.docs ?? "/",
        signInPath: paths.console && `${paths.console}/login`,
        document,
      }),
      metrics: createMetricsPart(paths.metrics ?? "/", { traffic, realtime, sealed }),
      health: createHealthPart(paths.health ?? "", isReady),
    },
    options,
    paths,
    plugin,
  );
  decider.policy = new Policy(catalog, policy.modules, policy.options, parts.modules);
  decider.isAssigned = records.isAssigned;

  const attachment: Attachment = {
    policy: decider.policy,
    marker: plugin.marker,
    parts,
    messageEndpoints: () => realtime.endpoints(),
    findLeaks: (routes, models) => records.findLeaks(routes, models),
    askedAccess: (routes) => records.askedAccess(routes),
  };
  const guardDeps: GuardDeps = {
    ...core,
    authenticator: identity.authenticator,
    anonymous: anonymousPrincipal(catalog),
    limits: settings.limits,
  };
  return { store, directory, identity, records, realtime, admin, adminConsole, plugin, attachment, guardDeps };
}
