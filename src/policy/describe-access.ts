import { type Access, operandsOf } from "./access";

/** An expression in words: `note:detail or (note:read-assigned and assigned to note {id})`. */
export function describeAccess(access: Access): string {
  switch (access.kind) {
    case "permitAll":
      return "anyone";
    case "denyAll":
      return "nobody";
    case "authenticated":
      return "signed in";
    case "anonymous":
      return "not signed in";
    case "can":
      return access.permission;
    case "hasRole":
      return `role ${access.role}`;
    case "assigned":
      return `assigned to ${access.category} {${access.param}}`;
    case "hasIp":
      return `from ${access.ranges.map(({ source }) => source).join(", ")}`;
    case "custom":
      return `check "${access.name}"`;
    case "not":
      return `not ${describeOperand(access.operand)}`;
    case "anyOf":
      return access.operands.map(describeOperand).join(" or ");
    case "allOf":
      return access.operands.map(describeOperand).join(" and ");
    case "consensus":
      return `most of (${access.operands.map(describeOperand).join(", ")})`;
  }
}

function describeOperand(access: Access): string {
  const grouped = access.kind !== "consensus" && operandsOf(access).length > 1;
  return grouped ? `(${describeAccess(access)})` : describeAccess(access);
}
