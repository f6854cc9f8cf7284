import type { Catalog } from "../../catalog/catalog";
import { type Access, leavesOf } from "../../policy/access";
import type { Power } from "../authority/role-graph";

/**
 * The categories in which being assigned to a record would open something that this power alone does not:
 * to its holder, or to anyone, whatever they hold.
 */
export function opensByAssignment(
  catalog: Catalog,
  expressions: readonly Access[],
  power: Power,
  to: "holder" | "anyone",
): Set<string> {
  const passes = (access: Access, isAssigned: boolean, opaque: boolean): boolean => {
    const operandPasses = (operand: Access): boolean => passes(operand, isAssigned, opaque);
    switch (access.kind) {
      case "permitAll":
      case "authenticated":
        return true;
      case "denyAll":
      case "anonymous":
        return false;
      case "can":
        return power.grants.has(catalog.indexes.get(access.permission) ?? -1);
      case "hasRole":
        return power.roles.has(access.role);
      case "assigned":
        return isAssigned;
      case "hasIp":
      case "custom":
        return opaque;
      case "not":
        return !operandPasses(access.operand);
      case "anyOf":
        return access.operands.some(operandPasses);
      case "allOf":
        return access.operands.every(operandPasses);
      case "consensus":
        return access.operands.filter(operandPasses).length * 2 > access.operands.length;
    }
  };
  const opening = expressions.filter((access) =>
    [true, false].some((opaque) => (to === "anyone" || passes(access, true, opaque)) && !passes(access, false, opaque)),
  );
  return new Set(opening.flatMap(leavesOf).flatMap((leaf) => (leaf.kind === "assigned" ? [leaf.category] : [])));
}
