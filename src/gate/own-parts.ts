import { type AnyElysia, Elysia, type InternalRoute } from "elysia";
import type { Part } from "../http/part";
import type { Plugin } from "../http/plugin";
import type { Access } from "../policy/access";
import type { Modules } from "../policy/policy";
import type { RuleDefinition } from "../policy/rule";
import type { GateOptions, PartOptions } from "./options";
import { type PartName, partNames, type Settings } from "./settings";

export interface OwnRoute {
  readonly route: InternalRoute;
  readonly name: PartName;
  readonly refuse: Part["refuse"];
}

/** The parts that are on. Their routes live apart from the application's, so that its prefix and hooks leave them alone. */
export interface OwnParts {
  readonly modules: Modules;
  routesFor(app: AnyElysia): OwnRoute[];
}

export function gatherParts(
  parts: Readonly<Record<PartName, Part>>,
  options: GateOptions,
  paths: Settings["paths"],
  plugin: Plugin,
): OwnParts {
  const names = partNames.filter((name) => paths[name] !== undefined);
  // STOMP makes its `access` the rule for CONNECT by itself.
  const replacementFor = (name: PartName): PartOptions["access"] =>
    name === "realtime" ? undefined : (options[name] || undefined)?.access;
  const rulesOf = (name: PartName): RuleDefinition[] =>
    parts[name].rules.flat().map((rule) => replaceAccess(rule, replacementFor(name)));
  return {
    modules: Object.fromEntries(names.map((name) => [`portcullis/${name}`, rulesOf(name)])),
    routesFor: (app) =>
      names.flatMap((name) => {
        const host: AnyElysia = new Elysia().use(parts[name].routes);
        Reflect.set(host, "getServer", () => app.server);
        for (const route of host.routes) plugin.adopt(route);
        return host.routes.map((route) => ({ route, name, refuse: parts[name].refuse }));
      }),
  };
}

function replaceAccess(rule: RuleDefinition, replacement: PartOptions["access"]): RuleDefinition {
  if (!replacement || rule.transport !== "http") return rule;
  if (typeof replacement !== "function")
    return rule.access.kind === "permitAll" ? rule : { ...rule, access: replacement };
  const endpoint = { method: [rule.methods].flat().join(","), path: rule.pattern.source };
  return { ...rule, access: replacement(rule.access as Access<never>, endpoint) };
}
