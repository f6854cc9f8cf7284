import type { Rule } from "../../policy/rule";

/** Whether the rule matches every path or destination. */
export function isCatchAll({ transport, methods, pattern: { segments } }: Rule): boolean {
  if (transport === "message" && !methods.includes("SUBSCRIBE") && !methods.includes("SEND")) return false;
  const bounded = segments.filter(({ kind }) => kind !== "many");
  return bounded.length < segments.length && bounded.length <= 1 && bounded.every(({ kind }) => kind === "one");
}

/** A last `denyAll` only spells out what happens anyway, so it is never worth a warning. */
export function isSafetyNet(rule: Rule): boolean {
  return rule.access.kind === "denyAll" && isCatchAll(rule);
}
