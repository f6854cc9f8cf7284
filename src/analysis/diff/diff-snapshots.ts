import type { Transport } from "../../policy/rule";
import { SetupError } from "../../support/setup-error";
import { TooComplex } from "../budget";
import { asServed } from "../coverage";
import { type Granters, invertGrants } from "../granters";
import { AccessLogic } from "../logic/access-logic";
import { FALSE, type Formula } from "../logic/bdd";
import { createSearchBudget } from "../paths/find-path";
import type { Region } from "../paths/region";
import { Router } from "../paths/router";
import type { Witness } from "../report";
import { describeCaller } from "./describe-caller";
import { type RestoredEndpoint, type RestoredRule, restoreEndpoints } from "./restore-endpoints";
import { compareEndpoints, type Snapshot } from "./snapshot";

/** A caller and a request whose outcome changed. */
export interface Example {
  readonly caller: string;
  readonly witness: Witness;
  /** Whether the endpoint has requests that are decided otherwise, so that the witness is worth showing. */
  readonly someRequests: boolean;
}

export interface EndpointDiff {
  readonly transport: Transport;
  readonly method: string;
  readonly path: string;
  /** An endpoint that does not exist lets nobody through. `incomparable` opens to some callers and closes to others. */
  readonly change: "unchanged" | "more-open" | "more-closed" | "incomparable";
  readonly presence: "kept" | "added" | "removed";
  readonly opened?: Example;
  readonly closed?: Example;
}

export interface Diff {
  /** Whether any call passes now that did not before. */
  readonly opens: boolean;
  readonly endpoints: readonly EndpointDiff[];
}

/** Compares by meaning: for every request and every set of stored grants, roles, assignments and answers of checks. */
export function diffSnapshots(before: Snapshot, after: Snapshot): Diff {
  const { granters, spell } = followRenames(before, after);
  const old = restoreEndpoints(before, invertGrants(Object.entries(before.permissions)));
  const current = restoreEndpoints(after, granters);
  const budget = createSearchBudget();
  const routers = { before: new Router([...old.values()], budget), after: new Router([...current.values()], budget) };
  const endpoints = [...new Map([...old, ...current])].map(([key, endpoint]) => {
    try {
      const router = current.has(key) ? routers.after : routers.before;
      return diffEndpoint(endpoint, old.get(key), current.get(key), router, spell);
    } catch (error) {
      if (!(error instanceof TooComplex)) throw error;
      const message = `The rules of ${endpoint.method} ${endpoint.path} are too tangled to compare exactly. Review them, and take a new snapshot.`;
      throw new SetupError("too-complex", message);
    }
  });
  return { opens: endpoints.some(({ opened }) => opened), endpoints: endpoints.sort(compareEndpoints) };
}

/** Roles store keys, and a key grants what it has become. So both sides are stated in the keys that were stored before. */
function followRenames(before: Snapshot, after: Snapshot): { granters: Granters; spell(key: string): string } {
  const existed = (key: string): boolean => Object.hasOwn(before.permissions, key);
  const formerKeys = Map.groupBy(Object.keys(after.formerKeys).filter(existed), (former) => after.formerKeys[former]);
  const storedAs = (key: string): string[] => {
    const former = formerKeys.get(key) ?? [];
    return former.length > 0 && !existed(key) ? former : [key, ...former];
  };
  const granters = invertGrants(Object.entries(after.permissions));
  return {
    granters: (permission) => granters(permission).flatMap(storedAs),
    spell(key) {
      const renamed = after.formerKeys[key];
      return renamed && storedAs(renamed).length === 1 ? renamed : key;
    },
  };
}

function diffEndpoint(
  endpoint: RestoredEndpoint,
  before: RestoredEndpoint | undefined,
  after: RestoredEndpoint | undefined,
  router: Router,
  spell: (permission: string) => string,
): EndpointDiff {
  const pieces = router
    .requestsOf(endpoint, () => [...(before?.rules ?? []), ...(after?.rules ?? [])])
    .flatMap(({ routed }) => divide(routed, before))
    .flatMap(({ rule: was, region }) => divide(region, after).map(({ rule: is, witness }) => ({ was, is, witness })));
  const someRequests = pieces.some(({ was, is }) => was !== pieces[0]?.was || is !== pieces[0]?.is);

  let opened: Example | undefined;
  let closed: Example | undefined;
  for (const { was, is, witness } of pieces) {
    const logic = new AccessLogic();
    const [passed, passes] = [was, is].map((rule) => (rule ? logic.passes(rule) : FALSE)) as [Formula, Formula];
    const exampleOf = (callers: Formula): Example | undefined => {
      if (callers === FALSE) return undefined;
      const caller = describeCaller(logic, callers, [was?.access ?? [], is?.access ?? []].flat(), spell);
      return { caller, witness: asServed(endpoint, witness), someRequests };
    };
    opened ??= exampleOf(logic.butNot(passes, passed));
    closed ??= exampleOf(logic.butNot(passed, passes));
  }

  const { transport, method, path } = endpoint;
  const change = opened ? (closed ? "incomparable" : "more-open") : closed ? "more-closed" : "unchanged";
  const presence = before ? (after ? "kept" : "removed") : "added";
  return { transport, method, path, change, presence, ...(opened && { opened }), ...(closed && { closed }) };
}

/** Splits requests by the rule that decides them. Those that none decides have no `rule`. */
function divide(
  region: Region,
  endpoint: RestoredEndpoint | undefined,
): { rule?: RestoredRule; region: Region; witness: Witness }[] {
  const rules = endpoint?.rulesFor(region.method) ?? (() => []);
  const rest = region.without(rules);
  const witness = rest.witness();
  const shares = region.shares(rules).map(({ entry, ...share }) => ({ rule: entry, ...share }));
  return witness ? [...shares, { region: rest, witness }] : shares;
}
