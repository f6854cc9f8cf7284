import { builtInCategories } from "../../catalog/built-in";
import { type Access, leavesOf } from "../../policy/access";
import type { Policy } from "../../policy/policy";
import type { Rule } from "../../policy/rule";
import type { Coverage } from "../coverage";
import { grantersIn } from "../granters";
import type { Finding } from "../report";
import { isSafetyNet } from "./catch-all";
import { howToAcknowledge, REPLACE_BUILT_IN, ruleFinding } from "./rule-finding";

/** The application's rules that match none of its endpoints. A dead rule already has its finding. */
export function findUnusedRules(policy: Policy, coverages: readonly Coverage[], dead: ReadonlySet<Rule>): Finding[] {
  const used = new Set(
    coverages.flatMap(({ endpoint, rules, matching, tangled }) => [
      ...(endpoint.builtIn ? rules : matching),
      ...tangled,
    ]),
  );
  const matchingAny = new Set(coverages.flatMap(({ matching }) => [...matching]));
  return policy.rules.flatMap((rule) => {
    if (rule.builtIn || used.has(rule) || dead.has(rule) || isSafetyNet(rule)) return [];
    const wording = matchingAny.has(rule)
      ? { says: "matches only Portcullis's own endpoints, and decides none of them", fix: REPLACE_BUILT_IN }
      : { says: "matches no endpoint", fix: `correct it, remove it, or ${howToAcknowledge("unused-rule")}` };
    return ruleFinding(rule, { kind: "unused-rule", ...wording });
  });
}

/** The application's permissions that neither are asked for nor grant one that is. */
export function findUnusedPermissions({ catalog, rules }: Policy, alsoAsked: readonly Access[]): Finding[] {
  const leaves = [...rules.map(({ access }) => access), ...alsoAsked].flatMap(leavesOf);
  const asked = new Set(leaves.flatMap((leaf) => (leaf.kind === "can" ? leaf.permission : [])));
  const used = new Set([...asked].flatMap(grantersIn(catalog)));
  return catalog.permissions
    .filter(({ key, category }) => !used.has(key) && !Object.hasOwn(builtInCategories, category.key))
    .map(({ key }) => ({
      kind: "unused-permission",
      severity: "warning",
      message: `Nothing asks for ${key}.`,
      rules: [],
      permission: key,
      fix: "ask for it in a rule, or remove it from the catalog",
    }));
}
