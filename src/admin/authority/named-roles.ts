import { type Access, operandsOf } from "../../policy/access";
import type { NamedRoles } from "../admin-deps";

/** Finds every `hasRole` in the expressions. `declared` are those that only the application's own code asks for. */
export function findNamedRoles(expressions: Iterable<Access>, declared: Iterable<string>): NamedRoles {
  const opening = new Set(declared);
  const restricting = new Set<string>();
  const visit = (access: Access, negated: boolean): void => {
    if (access.kind === "hasRole") (negated ? restricting : opening).add(access.role);
    for (const operand of operandsOf(access)) visit(operand, negated !== (access.kind === "not"));
  };
  for (const access of expressions) visit(access, false);
  return { opening, restricting };
}
