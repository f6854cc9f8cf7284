import { type Access, leavesOf } from "../../policy/access";
import { parseIp } from "../../policy/ip-range";
import type { AccessLogic, Fact } from "../logic/access-logic";
import { FALSE, type Formula } from "../logic/bdd";

interface Example {
  readonly cost: number;
  /** The facts that matter, each with its value. */
  readonly facts: ReadonlyMap<Fact, boolean>;
}

/** From the range that is kept for documentation. */
const SOME_ADDRESS = parseIp("203.0.113.1") as bigint;

/**
 * The plainest caller for whom a satisfiable formula holds: `note:update`, `anonymous callers from 10.0.0.0`.
 * `accesses` are the expressions that it was made from.
 */
export function describeCaller(
  logic: AccessLogic,
  formula: Formula,
  accesses: readonly Access[],
  spell: (permission: string) => string,
): string {
  const { address, there } = chooseAddress(logic, formula, accesses);
  const { facts } = cheapest(logic, there);
  const names = (kind: Fact["kind"], value = true): string[] =>
    [...facts].filter(([fact, holds]) => fact.kind === kind && holds === value).map(([{ name }]) => name);

  const held = [...names("permission").map(spell), ...names("role").map((role) => `role ${role}`)];
  const nobodyInParticular = names("signed-in").length > 0 ? "signed-in callers with no grants" : "anonymous callers";
  const abstaining = names("abstains");
  const conditions = [
    ...names("assigned").map((category) => `assigned to the ${category}`),
    ...names("grants").map((check) => `check "${check}" grants`),
    ...names("grants", false).map((check) => `check "${check}" ${abstaining.includes(check) ? "abstains" : "denies"}`),
  ];
  return [
    held.join(" and ") || nobodyInParticular,
    ...(there === formula ? [] : [`from ${formatAddress(address)}`]),
    ...(conditions.length > 0 ? [`when ${conditions.join(" and ")}`] : []),
  ].join(" ");
}

/** The ranges cut the addresses into stretches, and each stretch has one of these at an end. */
function chooseAddress(
  logic: AccessLogic,
  formula: Formula,
  accesses: readonly Access[],
): { address: bigint; there: Formula } {
  const ranges = accesses.flatMap(leavesOf).flatMap((leaf) => (leaf.kind === "hasIp" ? leaf.ranges : []));
  const edges = [...ranges.map(({ first }) => first), ...ranges.map(({ last }) => BigInt.asUintN(128, last + 1n)), 0n];
  for (const address of [SOME_ADDRESS, ...edges]) {
    const there = logic.eliminate(formula, ({ kind, name }) => {
      if (kind !== "address") return undefined;
      return (address >> BigInt(name)) & 1n ? "true" : "false";
    });
    if (there !== FALSE) return { address, there };
  }
  throw new Error("No caller satisfies the formula.");
}

function cheapest(logic: AccessLogic, formula: Formula): Example {
  // What an expression names explains more than a parent permission does, and that more than the administrator's role.
  const costOf = (fact: Fact): number => {
    if (fact.kind !== "permission" && fact.kind !== "role") return 1;
    return logic.named.has(fact) ? 2 : fact.kind === "permission" ? 3 : 1000;
  };
  const never: Example = { cost: Number.POSITIVE_INFINITY, facts: new Map() };
  return logic.fold<Example>(formula, never, { cost: 0, facts: new Map() }, ({ variable }, low, high) => {
    const cost = high.cost + costOf(variable);
    if (cost <= low.cost) return { cost, facts: new Map([[variable, true], ...high.facts]) };
    return variable.kind === "grants" ? { ...low, facts: new Map([[variable, false], ...low.facts]) } : low;
  });
}

function formatAddress(address: bigint): string {
  const pieces = (count: number, bits: number): number[] =>
    Array.from({ length: count }, (_, at) => Number(BigInt.asUintN(bits, address >> BigInt((count - 1 - at) * bits))));
  if (address >> 32n === 0xffffn) return pieces(4, 8).join(".");
  const groups = pieces(8, 16).map((group) => group.toString(16));
  return new URL(`http://[${groups.join(":")}]`).hostname.slice(1, -1);
}
