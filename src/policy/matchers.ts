import { SetupError } from "../support/setup-error";
import { type Access, can } from "./access";
import { parsePattern } from "./pattern";
import {
  acknowledgeableKinds,
  type FrameType,
  frameTypes,
  type RuleDefinition,
  type RuleOptions,
  type Transport,
} from "./rule";
import { callerLocation } from "./source-location";

type HttpMethod = "GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS" | (string & {});
type CrudPermission<C extends string> = `${C}:${"list" | "detail" | "create" | "update" | "delete"}`;

/** A rule for HTTP requests: one method, a list, or `"*"`. HEAD and WebSocket upgrades follow GET. */
export function http<P extends string = never>(
  method: HttpMethod | readonly HttpMethod[],
  pattern: string,
  access: Access<P>,
  options?: RuleOptions,
): RuleDefinition<P> {
  const methods = [method].flat().map((name) => String(name).toUpperCase());
  const wrong = methods.find((name) => name === "WS" || name === "ALL" || !/^(?:\*|[A-Z][A-Z-]*)$/.test(name));
  if (wrong !== undefined || methods.length === 0) {
    throw new SetupError(
      "invalid-method",
      `The rule for ${pattern} names the method "${wrong ?? ""}". Use an HTTP method, a list of them, or "*". A WebSocket upgrade is a GET.`,
    );
  }
  return define("http", methods.includes("*") ? "*" : methods, pattern, access, options);
}

/** A rule for SUBSCRIBE frames. */
export function subscribe<P extends string = never>(
  pattern: string,
  access: Access<P>,
  options?: RuleOptions,
): RuleDefinition<P> {
  return define("message", ["SUBSCRIBE"], pattern, access, options);
}

/** A rule for SEND frames. */
export function send<P extends string = never>(
  pattern: string,
  access: Access<P>,
  options?: RuleOptions,
): RuleDefinition<P> {
  return define("message", ["SEND"], pattern, access, options);
}

/** A rule for a destination, whether the frame is SUBSCRIBE or SEND. */
export function destination<P extends string = never>(
  pattern: string,
  access: Access<P>,
  options?: RuleOptions,
): RuleDefinition<P> {
  return define("message", ["SUBSCRIBE", "SEND"], pattern, access, options);
}

/** A rule for frames of these types, whatever their destination. */
export function frames<P extends string = never>(
  types: FrameType | readonly FrameType[] | "*",
  access: Access<P>,
  options?: RuleOptions,
): RuleDefinition<P> {
  const named = types === "*" ? frameTypes : [types].flat();
  if (named.length === 0 || named.some((type) => !frameTypes.includes(type))) {
    throw new SetupError(
      "invalid-method",
      `frames(${JSON.stringify(types)}) is refused. Rules decide ${frameTypes.join(", ")}.`,
    );
  }
  return define("message", named, "/**", access, options);
}

/** The six rules of a REST resource, each asking for its scope of `category`. */
export function crud<const C extends string>(
  prefix: string,
  category: C,
  options?: RuleOptions,
): RuleDefinition<CrudPermission<C>>[] {
  const base = prefix.replace(/\/$/, "");
  return [
    http("GET", base || "/", can(`${category}:list`), options),
    http("POST", `${base}/list/**`, can(`${category}:list`), options),
    http("GET", `${base}/{id}`, can(`${category}:detail`), options),
    http("POST", base || "/", can(`${category}:create`), options),
    http(["PUT", "PATCH"], `${base}/{id}`, can(`${category}:update`), options),
    http("DELETE", `${base}/{id}`, can(`${category}:delete`), options),
  ];
}

function define<P extends string>(
  transport: Transport,
  methods: readonly string[] | "*",
  pattern: string,
  access: Access<P>,
  { acknowledge = {} }: RuleOptions = {},
): RuleDefinition<P> {
  for (const [kind, reason] of Object.entries(acknowledge)) {
    if (!acknowledgeableKinds.some((known) => known === kind) || typeof reason !== "string" || !reason.trim()) {
      throw new SetupError(
        "invalid-acknowledgement",
        `The rule for ${pattern} cannot acknowledge "${kind}". Name one of ${acknowledgeableKinds.join(", ")}, and give a reason.`,
      );
    }
  }
  return { transport, methods, pattern: parsePattern(pattern), access, acknowledge, source: callerLocation() };
}
