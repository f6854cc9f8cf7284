import type { Endpoint } from "../policy/endpoint";
import { splitPath } from "../policy/pattern";
import type { Policy } from "../policy/policy";
import type { Rule, Transport } from "../policy/rule";
import { TooComplex } from "./budget";
import { createSearchBudget } from "./paths/find-path";
import type { Lookup, Region, Share } from "./paths/region";
import { type Requests, Router } from "./paths/router";
import type { EndpointCoverage, Witness } from "./report";

/** How the rules of a policy divide the requests of one endpoint. */
export interface Coverage {
  readonly endpoint: Endpoint;
  readonly status: EndpointCoverage["status"];
  /** The rules that decide its requests, in the policy's order. */
  readonly rules: readonly Rule[];
  /** Which requests each of them decides. A rule may have several shares. */
  readonly shares: readonly Share<Rule>[];
  /** Every rule that matches one of its requests, first or not. */
  readonly matching: ReadonlySet<Rule>;
  /** A request that no rule matches. */
  readonly gap: Witness | undefined;
  /** Rules for which the search gave up. With any, the rest is not proved, and the status is `partial`. */
  readonly tangled: readonly Rule[];
}

export function rulesLookup(policy: Policy, transport: Transport, method: string): Lookup<Rule> {
  return (shape) => policy.candidates(transport, method, shape);
}

/** In the order of `endpoints`. */
export function coverEndpoints(policy: Policy, endpoints: readonly Endpoint[]): Coverage[] {
  const router = new Router(endpoints, createSearchBudget());
  return endpoints.map((endpoint) =>
    cover(policy, endpoint, router.requestsOf(endpoint, rulesLookup(policy, endpoint.transport, "*"))),
  );
}

function cover(policy: Policy, endpoint: Endpoint, requests: readonly Requests[]): Coverage {
  const rulesOf = ({ method }: Region): Lookup<Rule> => rulesLookup(policy, endpoint.transport, method);
  const matching = new Set<Rule>();
  const tangled = new Set<Rule>();

  function attempt<T>(suspects: () => readonly Rule[], search: () => T): T | undefined {
    try {
      return search();
    } catch (error) {
      if (!(error instanceof TooComplex) || suspects().length === 0) throw error;
      for (const rule of suspects()) tangled.add(rule);
      return undefined;
    }
  }

  const sharesAmong = (which: keyof Requests): Share<Rule>[] =>
    requests.flatMap(({ matched, [which]: region }) =>
      rulesOf(region)(region.shape).flatMap((rule) => {
        const share = attempt(
          () => [rule],
          () => {
            const found = region.shareOf(rule, rulesOf(region));
            if (found || matched.and(rule.pattern).witness()) matching.add(rule);
            return found;
          },
        );
        return share ? { ...share, witness: asServed(endpoint, share.witness) } : [];
      }),
    );

  function gapAmong(which: keyof Requests): Witness | undefined {
    for (const { [which]: region } of requests) {
      const rules = rulesOf(region);
      const gap = attempt(
        () => rules(region.shape).slice(-1),
        () => region.without(rules).witness(),
      );
      if (gap) return asServed(endpoint, gap);
    }
    return undefined;
  }

  // The proof covers all that the path matches, so that it does not rest on a model of the router.
  const anyGap = gapAmong("matched");
  const gap = anyGap && (gapAmong("routed") ?? anyGap);
  const routedShares = sharesAmong("routed");
  const shares = routedShares.length > 0 ? routedShares : sharesAmong("matched");
  const rules = [...new Set(shares.map(({ entry }) => entry))].sort((a, b) => a.order - b.order);
  const status = tangled.size > 0 || (gap && rules.length > 0) ? "partial" : gap ? "uncovered" : "covered";
  return { endpoint, status, rules, shares, matching, gap, tangled: [...tangled] };
}

/** Elysia serves `/files/*` at `/files/`, but not at `/files`. */
export function asServed({ transport, path }: Endpoint, witness: Witness): Witness {
  const leavesWildcardEmpty = path.endsWith("/*") && splitPath(witness.path).length < splitPath(path).length;
  if (transport !== "http" || !leavesWildcardEmpty || witness.path === "/") return witness;
  return { ...witness, path: `${witness.path}/` };
}
