import { type Access, authenticated, custom, denyAll, leavesOf, permitAll } from "../policy/access";

export type Assigned = Extract<Access, { kind: "assigned" }>;

export const assignedIn = (access: Access): Assigned[] => leavesOf(access).filter((leaf) => leaf.kind === "assigned");

export const hasCustom = (access: Access): boolean => leavesOf(access).some(({ kind }) => kind === "custom");

/** Equal for two checks that ask the same of a record. */
export const assignmentKey = ({ category, param }: Assigned): string => `${category} ${param}`;

/** `negated` tells whether the check stands under an odd number of `not`. */
export function mapLeaves(access: Access, change: (leaf: Access, negated: boolean) => Access, negated = false): Access {
  if (access.kind === "not") return { ...access, operand: mapLeaves(access.operand, change, !negated) };
  if (!("operands" in access)) return change(access, negated);
  return { ...access, operands: access.operands.map((operand) => mapLeaves(operand, change, negated)) };
}

/**
 * The expression with each `assigned` replaced by its answer, so that the one evaluator decides the rest.
 * One that has no answer counts against the caller, under `not` too.
 */
export function answerAssigned(access: Access, answer: (leaf: Assigned) => boolean | undefined): Access {
  return mapLeaves(access, (leaf, negated) => {
    if (leaf.kind !== "assigned") return leaf;
    return (answer(leaf) ?? negated) ? permitAll : denyAll;
  });
}

/** Passes whoever could pass for some record: each check that needs the record is given its best answer. */
export function relax(access: Access, needsRecord: (leaf: Access) => boolean): Access {
  return simplify(
    mapLeaves(access, (leaf, negated) => {
      if (!needsRecord(leaf)) return leaf;
      // It stays a custom check, so that analysis still calls the endpoint conditional.
      if (leaf.kind === "custom") return custom(`${leaf.name}, left to the record`, () => !negated);
      return negated ? denyAll : authenticated;
    }),
  );
}

export const forSomeRecord = (access: Access): Access =>
  relax(access, ({ kind }) => kind === "assigned" || kind === "custom");

/** Drops "signed in" where a permission beside it says as much, and flattens, so that the rule reads well. */
export function simplify(access: Access): Access {
  if (access.kind !== "allOf" && access.kind !== "anyOf") return access;
  const { kind } = access;
  const flat = access.operands.map(simplify).flatMap((operand) => (operand.kind === kind ? operand.operands : operand));
  const hasBoth = flat.some(isHeld) && flat.includes(authenticated);
  const redundant = (operand: Access): boolean => (kind === "allOf" ? operand === authenticated : isHeld(operand));
  const operands = [...new Set(flat)].filter((operand) => !(hasBoth && redundant(operand)));
  return operands.length === 1 && operands[0] ? operands[0] : { kind, operands };
}

/** Whether only someone who is signed in can pass, and everyone else is denied. */
function isHeld(access: Access): boolean {
  if (access.kind === "allOf" || access.kind === "anyOf") return access.operands.every(isHeld);
  return access.kind === "can" || access.kind === "hasRole";
}
