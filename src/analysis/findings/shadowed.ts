import type { Policy } from "../../policy/policy";
import type { Rule } from "../../policy/rule";
import type { Budget } from "../budget";
import { rulesLookup } from "../coverage";
import { sameAccess } from "../logic/same-access";
import { createSearchBudget } from "../paths/find-path";
import { distinctMethods } from "../paths/methods";
import { namelessSegments } from "../paths/nameless-segments";
import { type Lookup, Region } from "../paths/region";
import type { Finding } from "../report";
import { citeRules, REPLACE_BUILT_IN, ruleFinding, unlessTooComplex } from "./rule-finding";

/** Rules that never apply, as earlier ones take all that they match. `dead` has the acknowledged ones too. */
export function findShadowed(policy: Policy): { findings: Finding[]; dead: ReadonlySet<Rule> } {
  const budget = createSearchBudget();
  const dead = new Set<Rule>();
  const findings = policy.rules.flatMap((rule) =>
    unlessTooComplex(rule, () => {
      const hiders = hidersOf(policy, rule, budget);
      if (hiders.length === 0) return [];
      dead.add(rule);
      const harmless = hiders.every((hider) => sameAccess(policy, hider, rule));
      if (harmless && rule.builtIn) return [];
      return ruleFinding(rule, {
        kind: "shadowed",
        severity: harmless ? "warning" : "error",
        says: "can never apply",
        others: hiders,
        details: citeRules("hidden by", hiders),
        fix: fixFor(rule, hiders, harmless),
      });
    }),
  );
  return { findings, dead };
}

/** The rules that decide in its place, or none if some request is left to it. */
function hidersOf(policy: Policy, rule: Rule, budget: Budget): Rule[] {
  const earlier =
    (method: string): Lookup<Rule> =>
    (shape) =>
      rulesLookup(policy, rule.transport, method)(shape).filter(({ order }) => order < rule.order);
  const methods =
    rule.methods === "*" ? [...distinctMethods(earlier("*")(rule.pattern.segments)), "HEAD"] : rule.methods;
  // The HEAD requests that follow a GET rule are left out of a list: whatever hides its GET hides them too.
  const regions = methods.map((method) => new Region(method, [rule.pattern], budget));
  if (regions.some((region) => region.without(earlier(region.method)).witness())) return [];
  const hiders = regions.flatMap((region) => region.shares(earlier(region.method)).map(({ entry }) => entry));
  return [...new Set(hiders)].sort((a, b) => a.order - b.order);
}

function fixFor(rule: Rule, hiders: readonly Rule[], harmless: boolean): string {
  if (harmless) return "remove it: the access is the same without it";
  if (hiders.some(({ builtIn }) => builtIn)) return REPLACE_BUILT_IN;
  // Moving it above its twin would only make the twin dead.
  if (hiders.some((hider) => matcherKey(hider) === matcherKey(rule)))
    return "the two match the same requests: keep one, or join their access with anyOf";
  return `move it above ${hiders.length === 1 ? "that rule" : "those rules"}`;
}

const matcherKey = ({ methods, pattern }: Rule): string =>
  JSON.stringify([[methods].flat().sort(), namelessSegments(pattern)]);
