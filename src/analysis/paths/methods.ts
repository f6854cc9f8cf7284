import type { RuleDefinition } from "../../policy/rule";

/** HEAD is not among them: without a route of its own it is decided as GET. */
const USUAL_METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

/** Every method that these rules can tell apart. The last stands for all those that none of them names. */
export function distinctMethods(rules: readonly Pick<RuleDefinition, "methods">[]): string[] {
  const named = new Set([...USUAL_METHODS, ...rules.flatMap(({ methods }) => (methods === "*" ? [] : methods))]);
  named.delete("HEAD");
  let other = ["PROPFIND", "PURGE", "REPORT", "SEARCH"].find((method) => !named.has(method)) ?? "X";
  while (named.has(other)) other += "X";
  return [...named, other];
}
