import { type Endpoint, endpointKey } from "../../policy/endpoint";
import type { Policy } from "../../policy/policy";
import type { Rule, Transport } from "../../policy/rule";
import { SetupError } from "../../support/setup-error";
import { type Coverage, coverEndpoints } from "../coverage";
import { type StoredAccess, storeAccess } from "./stored-access";

export const SNAPSHOT_FORMAT = "portcullis-snapshot";
export const SNAPSHOT_VERSION = 1;

export interface StoredRule {
  /** Only under an endpoint that takes every method, and only if the rule does not. */
  readonly methods?: readonly string[];
  readonly pattern: string;
  readonly access: StoredAccess;
  readonly reportOnly?: true;
}

export interface StoredEndpoint {
  readonly transport: Transport;
  readonly method: string;
  readonly path: string;
  /** The rules that decide its requests. The first that matches decides. */
  readonly rules: readonly StoredRule[];
}

/** What a policy means for an application. It holds no rule ids or source lines, so moving code does not change it. */
export interface Snapshot {
  readonly format: typeof SNAPSHOT_FORMAT;
  readonly version: typeof SNAPSHOT_VERSION;
  readonly onAbstain: "deny" | "grant";
  readonly onTie: "deny" | "grant";
  /** Each permission, with those that it grants in one step. */
  readonly permissions: Readonly<Record<string, readonly string[]>>;
  /** From a former key to the current one. */
  readonly formerKeys: Readonly<Record<string, string>>;
  readonly endpoints: readonly StoredEndpoint[];
}

/** By code unit, as the locale's order differs between machines. */
const compareText = (a: string, b: string): number => (a < b ? -1 : Number(a > b));

export function compareEndpoints(a: Omit<StoredEndpoint, "rules">, b: Omit<StoredEndpoint, "rules">): number {
  return compareText(a.transport, b.transport) || compareText(a.path, b.path) || compareText(a.method, b.method);
}

const sortedRecord = <T>(entries: [string, T][]): Record<string, T> =>
  Object.fromEntries(entries.sort(([a], [b]) => compareText(a, b)));

export function takeSnapshot(policy: Policy, endpoints: readonly Endpoint[]): Snapshot {
  const { permissions } = policy.catalog;
  const unique = new Map(endpoints.map((endpoint) => [endpointKey(endpoint), endpoint]));
  return {
    format: SNAPSHOT_FORMAT,
    version: SNAPSHOT_VERSION,
    onAbstain: policy.options.onAbstain,
    onTie: policy.options.onTie,
    permissions: sortedRecord(
      permissions.map(({ key, grants }) => [key, [...new Set(grants.map(({ permission }) => permission.key))].sort()]),
    ),
    formerKeys: sortedRecord(
      permissions.flatMap(({ key, formerKeys }) => formerKeys.map((former): [string, string] => [former, key])),
    ),
    endpoints: coverEndpoints(policy, [...unique.values()].sort(compareEndpoints)).map((coverage) =>
      storeEndpoint(policy, coverage),
    ),
  };
}

function storeEndpoint(policy: Policy, { endpoint, rules, tangled }: Coverage): StoredEndpoint {
  const { transport, method, path } = endpoint;
  if (tangled[0]) {
    throw new SetupError(
      "too-complex",
      `${tangled[0].id} is too tangled to analyse exactly for ${method} ${path}. Simplify its pattern.`,
    );
  }
  const storeRule = (rule: Rule): StoredRule => ({
    ...(method === "ALL" && rule.methods !== "*" && { methods: rule.methods.toSorted() }),
    pattern: rule.pattern.source,
    access: storeAccess(rule.access),
    ...(policy.isReportOnly(rule) && { reportOnly: true }),
  });
  return { transport, method, path, rules: rules.map(storeRule) };
}
