import type { Endpoint } from "../../policy/endpoint";
import type { Pattern, Segment } from "../../policy/pattern";
import { PatternIndex } from "../../policy/pattern-index";
import type { RuleDefinition } from "../../policy/rule";
import type { Budget } from "../budget";
import { distinctMethods } from "./methods";
import { Region } from "./region";

export interface Requests {
  /** All that the endpoint's path and method match. */
  readonly matched: Region;
  /** Those of them that no more specific endpoint takes. */
  readonly routed: Region;
}

const RANKS = { end: 0, literal: 1, glob: 2, one: 3, many: 4 };

/** Negative when a router prefers `left`: from the left, a fixed segment beats a parameter, which beats a wildcard. */
export function compareSpecificity(left: Pattern, right: Pattern): number {
  const rank = ({ segments }: Pattern, at: number): number => RANKS[segments[at]?.kind ?? "end"];
  for (let at = 0; at <= left.segments.length; at++) {
    if (rank(left, at) !== rank(right, at)) return rank(left, at) - rank(right, at);
  }
  return 0;
}

/** Knows which requests go to which endpoint. Where routers differ, a request counts for both endpoints. */
export class Router {
  readonly #index = new PatternIndex<{ endpoint: Endpoint; pattern: Pattern }>();

  constructor(
    endpoints: readonly Endpoint[],
    private readonly budget: Budget,
  ) {
    for (const endpoint of endpoints) {
      for (const pattern of endpoint.shapes) this.#index.add(pattern, { endpoint, pattern });
    }
  }

  /** The endpoint's requests, a region for each shape and for each method that `rulesFor` can tell apart. */
  requestsOf(
    endpoint: Endpoint,
    rulesFor: (shape: readonly Segment[]) => readonly Pick<RuleDefinition, "methods">[],
  ): Requests[] {
    return endpoint.shapes.flatMap((shape) => {
      const methods = endpoint.method === "ALL" ? distinctMethods(rulesFor(shape.segments)) : [endpoint.method];
      return splitEmptyWildcard(shape).flatMap((part) =>
        methods.map((method) => {
          const matched = new Region(method, [part], this.budget);
          const routed = matched.without((segments) =>
            this.#index.candidates(segments).filter((rival) => {
              if (rival.endpoint.transport !== endpoint.transport) return false;
              const precedence = compareSpecificity(rival.pattern, shape);
              if (rival.endpoint.method === endpoint.method) return precedence < 0;
              return rival.endpoint.method === method && precedence <= 0;
            }),
          );
          return { matched, routed };
        }),
      );
    });
  }
}

/** A request that leaves a last wildcard empty makes a poor witness, so it comes second. */
function splitEmptyWildcard(shape: Pattern): Pattern[] {
  if (shape.segments.at(-1)?.kind !== "many") return [shape];
  const fixed = shape.segments.slice(0, -1);
  return [
    { ...shape, segments: [...fixed, { kind: "one" }, { kind: "many" }] },
    { ...shape, segments: fixed },
  ];
}
