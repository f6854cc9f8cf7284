import { leavesOf } from "../policy/access";
import type { Endpoint } from "../policy/endpoint";
import { type Captures, matchPattern, type Pattern, type Segment } from "../policy/pattern";
import { PatternIndex } from "../policy/pattern-index";
import { firstMatch, type Policy } from "../policy/policy";
import { parseRoute, type RoutePart } from "../policy/route";
import { matchesMethod, type Rule } from "../policy/rule";
import { decidedPath } from "./decided-path";

export interface BoundMatch {
  readonly rule: Rule | undefined;
  readonly params: Captures;
}

/** `malformed`: the parameters name no one path. `misrouted`: they name a path that belongs to another route. */
export type Binding = BoundMatch | "malformed" | "misrouted";

interface RouteShape {
  readonly method: string;
  readonly shape: Pattern;
}

const NO_MATCH: BoundMatch = { rule: undefined, params: {} };
/** Beyond this many rules for one route, the policy's index is quicker than trying each. */
const MOST_RULES_TO_SCAN = 16;
/** Stands for any value of a parameter: only a segment that takes every value takes this one. */
const ANY_VALUE = "\0";

/** A route with the few rules that can match it, so that a request's cost does not depend on the size of the policy. */
export class RouteBinding {
  readonly parts: readonly RoutePart[];
  /** The answer for every request, when neither the method nor a parameter can change it. */
  readonly fixed: BoundMatch | undefined;
  readonly #rules: readonly Rule[];
  readonly #rivals: readonly RouteShape[];

  constructor(
    readonly endpoint: Endpoint,
    private readonly policy: Policy,
    routes: PatternIndex<RouteShape>,
  ) {
    const { method, path, shapes } = endpoint;
    this.parts = parseRoute(path);
    const candidates = shapes.flatMap(({ segments }) =>
      policy.candidates("http", method === "ALL" ? "*" : method, segments),
    );
    const rules = [...new Set(candidates)].sort((a, b) => a.order - b.order);
    const last = rules.findIndex((rule) => takesAll(rule, endpoint));
    this.#rules = last < 0 ? rules : rules.slice(0, last + 1);
    const [first] = this.#rules;
    this.fixed = first && last === 0 && !readsCaptures(first) ? { rule: first, params: {} } : undefined;
    this.#rivals = last === 0 ? [] : shapes.flatMap((shape) => rivalsOf(endpoint, shape, routes));
  }

  match(requestMethod: string, params: Readonly<Record<string, unknown>> | undefined): Binding {
    if (this.fixed) return this.fixed;
    const path = decidedPath(this.parts, params);
    if (!path) return "malformed";
    const method = this.methodOf(requestMethod);
    const match = this.#firstMatch(method, path);
    if (!match) return NO_MATCH;
    // `/u/%6de` reaches `/u/:id`, and must not do so on the strength of the rule for the route `/u/me`.
    const taken = this.#rivals.some(
      (rival) => (rival.method === method || rival.method === "ALL") && matchPattern(rival.shape, path),
    );
    return taken && !takesAll(match.rule, this.endpoint) ? "misrouted" : match;
  }

  /** The method of the handler that runs, which for HEAD is usually GET. */
  methodOf(requestMethod: string): string {
    if (this.endpoint.method !== "ALL") return this.endpoint.method;
    return requestMethod === "HEAD" ? "GET" : requestMethod;
  }

  #firstMatch(method: string, path: readonly string[]): ReturnType<typeof firstMatch> {
    if (this.#rules.length > MOST_RULES_TO_SCAN) return this.policy.match("http", method, path);
    const rules =
      this.endpoint.method === "ALL" ? this.#rules.filter((rule) => matchesMethod(rule, method)) : this.#rules;
    return firstMatch(rules, path);
  }
}

export function bindRoutes(policy: Policy, endpoints: readonly Endpoint[]): (endpoint: Endpoint) => RouteBinding {
  const routes = new PatternIndex<RouteShape>();
  for (const endpoint of endpoints)
    for (const shape of endpoint.shapes) routes.add(shape, { method: endpoint.method, shape });
  return (endpoint) => new RouteBinding(endpoint, policy, routes);
}

export function readsCaptures(rule: Rule): boolean {
  return leavesOf(rule.access).some(({ kind }) => kind === "assigned" || kind === "custom");
}

/** True only if the rule matches every request for the endpoint. It may miss an unusual way of doing so. */
function takesAll({ methods, pattern }: Rule, { method, shapes }: Endpoint): boolean {
  if (method === "ALL" && methods !== "*") return false;
  return shapes.every(({ segments }) => {
    const open = segments.at(-1)?.kind === "many";
    if (open && pattern.segments.at(-1)?.kind !== "many") return false;
    const head = open ? segments.slice(0, -1) : segments;
    const sample = head.map((segment) => (segment.kind === "literal" ? segment.text : ANY_VALUE));
    return matchPattern(pattern, sample) !== undefined;
  });
}

/** The routes that the router prefers where they share a path with this one. */
function rivalsOf({ method }: Endpoint, own: Pattern, routes: PatternIndex<RouteShape>): RouteShape[] {
  const takesLeftovers = method === "ALL" && own.segments.some(({ kind }) => kind !== "literal");
  return routes.candidates(own.segments).filter((other) => {
    if (takesLeftovers && other.method !== "ALL") return true;
    return other.shape.source !== own.source && isPreferred(other.shape.segments, own.segments);
  });
}

const PREFERENCE = { literal: 0, glob: 1, one: 2, many: 3 } as const;

function isPreferred(rival: readonly Segment[], own: readonly Segment[]): boolean {
  for (const [at, segment] of own.entries()) {
    const other = rival[at];
    if (!other) return true;
    if (other.kind !== segment.kind) return PREFERENCE[other.kind] < PREFERENCE[segment.kind];
  }
  return false;
}
