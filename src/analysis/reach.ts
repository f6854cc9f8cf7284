import { type Endpoint, endpointKey } from "../policy/endpoint";
import type { Policy } from "../policy/policy";
import type { Rule } from "../policy/rule";
import { coverEndpoints } from "./coverage";
import { requirementOf } from "./logic/access-logic";
import { type ReachLevel, reachLevels } from "./logic/levels";
import { type SmallestSets, smallestSets } from "./logic/smallest-sets";
import { type Holder, type RuleReach, reachOfRule } from "./rule-reach";

export type { ReachLevel } from "./logic/levels";
export type { PassingSet, SmallestSets } from "./logic/smallest-sets";
export type { Holder } from "./rule-reach";

type EndpointName = Pick<Endpoint, "transport" | "method" | "path">;

export interface ReachChange {
  readonly endpoint: Endpoint;
  readonly before: ReachLevel;
  readonly after: ReachLevel;
}

export interface ReachComparison {
  readonly gained: readonly ReachChange[];
  readonly lost: readonly ReachChange[];
}

interface Entry {
  readonly endpoint: Endpoint;
  readonly position: number;
  readonly rules: readonly Rule[];
  /** One for each rule, and one that denies if some request has no rule. */
  readonly parts: readonly RuleReach[];
  sets?: SmallestSets;
}

const NO_RULE: RuleReach = { levelOf: () => "never", facts: new Set(), openers: new Set() };
const cache = new WeakMap<Policy, WeakMap<readonly Endpoint[], Reach>>();

/** Built once for a policy and a list of endpoints, which must not change afterwards. */
export function reachOf(policy: Policy, endpoints: readonly Endpoint[]): Reach {
  const ofPolicy = cache.get(policy) ?? new WeakMap<readonly Endpoint[], Reach>();
  const reach = ofPolicy.get(endpoints) ?? new Reach(policy, endpoints);
  cache.set(policy, ofPolicy.set(endpoints, reach));
  return reach;
}

/** Who gets through to which endpoint. A report-only rule lets everyone through, and an unknown endpoint nobody. */
export class Reach {
  readonly #entries: readonly Entry[];
  readonly #byKey: ReadonlyMap<string, Entry>;
  readonly #byObject = new WeakMap<EndpointName, Entry | undefined>();
  /** By a fact's kind and name: the endpoints whose outcome depends on it. */
  readonly #dependents = new Map<string, Set<Entry>>();
  readonly #opened = new Map<string, Set<Endpoint>>();
  readonly #anonymous: Holder;

  constructor(
    private readonly policy: Policy,
    readonly endpoints: readonly Endpoint[],
  ) {
    const coverages = coverEndpoints(policy, endpoints);
    const deciding = new Set(coverages.flatMap(({ rules }) => rules));
    const reaches = new Map([...deciding].map((rule) => [rule, reachOfRule(policy, rule)]));
    this.#entries = coverages.map(({ endpoint, status, rules }, position) => {
      const parts = rules.map((rule) => reaches.get(rule) as RuleReach);
      return { endpoint, position, rules, parts: status === "covered" ? parts : [...parts, NO_RULE] };
    });
    this.#byKey = new Map(this.#entries.map((entry) => [endpointKey(entry.endpoint), entry]));
    this.#anonymous = { grants: policy.catalog.nothing, roles: new Set(), authenticated: false };
    for (const entry of this.#entries) {
      for (const { facts, openers } of entry.parts) {
        for (const { kind, name } of facts) addTo(this.#dependents, `${kind} ${name}`, entry);
        for (const permission of openers) addTo(this.#opened, permission, entry.endpoint);
      }
    }
  }

  /** The rules that decide its requests, in the policy's order. */
  rulesOf(endpoint: EndpointName): readonly Rule[] {
    return this.#entryOf(endpoint)?.rules ?? [];
  }

  levelOf(endpoint: EndpointName, holder: Holder): ReachLevel {
    const entry = this.#entryOf(endpoint);
    return entry ? levelAt(entry, holder) : "never";
  }

  /** Whether an anonymous caller may get through, if only on a condition. */
  isPublic(endpoint: EndpointName): boolean {
    return this.levelOf(endpoint, this.#anonymous) !== "never";
  }

  smallestSets(endpoint: EndpointName): SmallestSets {
    const entry = this.#entryOf(endpoint);
    if (!entry) return smallestSets([]);
    entry.sets ??= smallestSets(entry.rules.map((rule) => requirementOf(this.policy, rule)));
    return entry.sets;
  }

  /** The endpoints that a permission opens, alone or with others, itself or through what it grants. */
  openedBy(permission: string): Endpoint[] {
    return [...(this.#opened.get(permission) ?? [])];
  }

  /** What a holder gains and loses by an edit, in the order of the endpoints. */
  compare(before: Holder, after: Holder): ReachComparison {
    const touched = [...this.#touchedBy(before, after)].sort((a, b) => a.position - b.position);
    const gained: ReachChange[] = [];
    const lost: ReachChange[] = [];
    for (const entry of touched) {
      const moves = movesAt(entry, before, after);
      const change = { endpoint: entry.endpoint, before: levelAt(entry, before), after: levelAt(entry, after) };
      if (moves.some((move) => move > 0)) gained.push(change);
      if (moves.some((move) => move < 0)) lost.push(change);
    }
    return { gained, lost };
  }

  #touchedBy(before: Holder, after: Holder): Set<Entry> {
    const differing = before.grants.without(after.grants).union(after.grants.without(before.grants));
    const facts = [
      ...this.policy.catalog.keysOf(differing).map((key) => `permission ${key}`),
      ...[...before.roles.symmetricDifference(after.roles)].map((role) => `role ${role}`),
      ...((before.authenticated ?? true) === (after.authenticated ?? true) ? [] : ["signed-in "]),
    ];
    return new Set(facts.flatMap((fact) => [...(this.#dependents.get(fact) ?? [])]));
  }

  #entryOf(endpoint: EndpointName): Entry | undefined {
    const known = this.#byObject.get(endpoint);
    if (known) return known;
    const entry = this.#byKey.get(endpointKey(endpoint));
    this.#byObject.set(endpoint, entry);
    return entry;
  }
}

function levelAt({ parts }: Entry, holder: Holder): ReachLevel {
  let level: ReachLevel | undefined;
  for (const part of parts) {
    const next = part.levelOf(holder);
    if (level === undefined || level === next) level = next;
    else if (isCertain(level) && isCertain(next)) level = "assigned";
    else return "conditional";
  }
  return level ?? "never";
}

const isCertain = (level: ReachLevel): boolean => level === "always" || level === "assigned";

/** Positive where a rule lets more through. Rule by rule, as an endpoint can gain paths and stay `conditional`. */
function movesAt({ parts }: Entry, before: Holder, after: Holder): number[] {
  return parts.map((part) => reachLevels.indexOf(part.levelOf(before)) - reachLevels.indexOf(part.levelOf(after)));
}

function addTo<T>(index: Map<string, Set<T>>, key: string, item: T): void {
  index.set(key, (index.get(key) ?? new Set<T>()).add(item));
}
