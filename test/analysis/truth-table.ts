// Every caller and circumstance of a small world, for the evaluator that enforces to be asked about one by one.
import * as fc from "fast-check";
import {
  type Access,
  allOf,
  anonymous,
  anyOf,
  assigned,
  authenticated,
  type Catalog,
  can,
  consensus,
  custom,
  defineCatalog,
  denyAll,
  hasIp,
  hasRole,
  not,
  type Policy,
  permitAll,
} from "../../src";
import { Decider, type Decision } from "../../src/policy/decider";
import { splitPath } from "../../src/policy/pattern";
import { Principal } from "../../src/policy/principal";

export const KEYS = ["note:read", "note:list", "note:write"];
export const catalogs: Catalog[] = [
  defineCatalog({ note: { scopes: { read: {}, list: { parent: "read" }, write: {} } } }),
  defineCatalog({ note: { scopes: { read: {}, list: { parent: "read" }, write: { implies: ["read"] } } } }),
];

export const subsets = <T>(items: T[]): T[][] =>
  Array.from({ length: 2 ** items.length }, (_, chosen) => items.filter((_, index) => chosen & (1 << index)));

export interface Caller {
  signedIn: boolean;
  keys: string[];
  roles: string[];
}

export const callers: Caller[] = [
  { signedIn: false, keys: [], roles: [] },
  ...subsets(["auditor", "admin"]).flatMap((roles) =>
    subsets(roles.includes("admin") ? [] : KEYS).map((keys) => ({ signedIn: true, keys, roles })),
  ),
];

export const circumstances = subsets([1, 2]).flatMap((assignedAt) =>
  ["10.0.0.0", "10.1.0.0", "203.0.113.1"].flatMap((ip) =>
    (["grant", "deny", "abstain"] as const).map((answer) => ({ assignedAt, ip, answer })),
  ),
);
type Circumstance = (typeof circumstances)[number];

export const requestAnswering = Object.fromEntries(
  ["grant", "deny", "abstain"].map((answer) => [answer, new Request("http://localhost", { headers: { answer } })]),
);
const check = custom("check", ({ request }) => request!.headers.get("answer") as "grant");
const leaves = fc.constantFrom<Access>(
  ...KEYS.map((key) => can(key)),
  permitAll,
  denyAll,
  authenticated,
  anonymous,
  hasRole("auditor"),
  hasRole("admin"),
  assigned("note", "id"),
  hasIp("10.0.0.0/8"),
  hasIp("10.1.0.0/16"),
  check,
);

function accessOfDepth(depth: number): fc.Arbitrary<Access> {
  if (depth === 0) return leaves;
  const inner = accessOfDepth(depth - 1);
  const combined = fc
    .tuple(fc.constantFrom(anyOf, allOf, consensus), fc.array(inner, { minLength: 2, maxLength: 3 }))
    .map(([combine, operands]) => combine(...operands));
  return fc.oneof(leaves, inner.map(not), combined, combined);
}

export const accesses = accessOfDepth(2);
const stance = fc.constantFrom("deny" as const, "deny" as const, "grant" as const);
export const policyOptions = fc.record({ onAbstain: stance, onTie: stance });

export const holderOf = (catalog: Catalog, { signedIn, keys, roles }: Caller) => ({
  authenticated: signedIn,
  roles: new Set(roles),
  grants: roles.includes("admin") ? catalog.everything : catalog.expand(keys),
});

export const principalOf = (catalog: Catalog, caller: Caller, has: (category: string, id: string) => boolean) =>
  new Principal(catalog, {
    ...holderOf(catalog, caller),
    kind: caller.signedIn ? "user" : "anonymous",
    id: "",
    username: "",
    assignments: { has },
  });

/** Whether a GET of `path` passes. The caller is assigned to the records that the segments at `assignedAt` name. */
export function passesOf(policy: Policy, path: string) {
  const decider = new Decider(policy);
  const segments = splitPath(path);
  const { rule, params = {} } = policy.match("http", "GET", segments) ?? {};
  return (caller: Caller, { assignedAt, ip, answer }: Circumstance): boolean => {
    const principal = principalOf(policy.catalog, caller, (_, id) => assignedAt.some((at) => segments[at] === id));
    return (decider.decide(rule, { principal, params, ip, request: requestAnswering[answer] }) as Decision).allowed;
  };
}
