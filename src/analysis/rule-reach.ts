import type { Grants } from "../catalog/grants";
import type { Policy } from "../policy/policy";
import type { Rule } from "../policy/rule";
import { AccessLogic, type Fact, requirementOf } from "./logic/access-logic";
import { FALSE, type Formula } from "./logic/bdd";
import { levelFormulas, type ReachLevel } from "./logic/levels";

/** What a role, a set of roles or a principal holds. */
export interface Holder {
  /** Expanded through the catalog's hierarchies. */
  readonly grants: Grants;
  /** Inherited ones included. */
  readonly roles: ReadonlySet<string>;
  /** Default: true. */
  readonly authenticated?: boolean;
}

/** One rule, worked out once so that asking about a holder takes a few bit tests. */
export interface RuleReach {
  levelOf(holder: Holder): ReachLevel;
  /** Every fact that its outcome depends on. */
  readonly facts: ReadonlySet<Fact>;
  /** The permissions that can turn a denial into a pass. */
  readonly openers: ReadonlySet<string>;
}

/** A decision diagram cut loose from its tables, so that those can be collected. */
type Test = boolean | { readonly holds: (holder: Holder) => boolean; readonly low: Test; readonly high: Test };

const cache = new WeakMap<Rule, RuleReach>();

/** Throws `TooComplex` for a rule that analysis refuses. */
export function reachOfRule(policy: Policy, rule: Rule): RuleReach {
  const reach = cache.get(rule) ?? workOut(policy, rule);
  cache.set(rule, reach);
  return reach;
}

function workOut(policy: Policy, rule: Rule): RuleReach {
  const logic = new AccessLogic();
  const passes = logic.passes(requirementOf(policy, rule));
  const facts = new Set<Fact>();
  const openers = new Set<string>();
  logic.fold(passes, undefined, undefined, ({ variable, low, high }) => {
    facts.add(variable);
    if (variable.kind === "permission" && logic.butNot(high, low) !== FALSE) openers.add(variable.name);
    return undefined;
  });
  const formulas = levelFormulas(logic, [passes]);
  const testOf = (formula: Formula): Test =>
    logic.fold<Test>(formula, false, true, ({ variable }, low, high) => ({
      holds: readerOf(policy, variable),
      low,
      high,
    }));
  const always = testOf(formulas.always);
  const plain = formulas.always === formulas.conditional;
  return {
    facts,
    openers,
    levelOf: grader(always, plain ? false : testOf(formulas.assigned), plain ? false : testOf(formulas.conditional)),
  };
}

function grader(always: Test, assigned: Test, conditional: Test): RuleReach["levelOf"] {
  return (holder) => {
    if (meets(holder, always)) return "always";
    if (meets(holder, assigned)) return "assigned";
    return meets(holder, conditional) ? "conditional" : "never";
  };
}

function meets(holder: Holder, test: Test): boolean {
  let at = test;
  while (typeof at !== "boolean") at = at.holds(holder) ? at.high : at.low;
  return at;
}

function readerOf({ catalog }: Policy, { kind, name }: Fact): (holder: Holder) => boolean {
  if (kind === "signed-in") return ({ authenticated }) => authenticated !== false;
  if (kind === "role") return ({ roles }) => roles.has(name);
  const index = catalog.indexes.get(name) as number;
  return ({ grants }) => grants.has(index);
}
