import type { Policy } from "../../policy/policy";
import type { Rule } from "../../policy/rule";
import { AccessLogic, requirementOf } from "./access-logic";

/** Whether two rules let exactly the same calls through, however they are written. */
export function sameAccess(policy: Policy, left: Rule, right: Rule): boolean {
  const logic = new AccessLogic();
  return logic.passes(requirementOf(policy, left)) === logic.passes(requirementOf(policy, right));
}
