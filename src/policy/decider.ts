import type { Awaitable } from "../support/awaitable";
import type { Access, Verdict } from "./access";
import { type AssignmentLookup, type Environment, evaluate, type Observer } from "./evaluate";
import type { Policy } from "./policy";
import type { Question } from "./question";
import type { Rule } from "./rule";

export interface Decision {
  /** Whether the call goes ahead. */
  readonly allowed: boolean;
  readonly reason: "granted" | "denied" | "abstained" | "no-rule" | "error";
  /** True when the rule denied and its report-only module let the call through. */
  readonly reportOnly?: true;
  /** What a failed check threw. */
  readonly error?: unknown;
}

const GRANTED: Decision = { allowed: true, reason: "granted" };
const DENIED: Decision = { allowed: false, reason: "denied" };
const ABSTAINED: Decision = { allowed: false, reason: "abstained" };
const NO_RULE: Decision = { allowed: false, reason: "no-rule" };
const failed = (error: unknown): Decision => ({ allowed: false, reason: "error", error });

/** The decision function that every transport asks. It never throws and never rejects. */
export class Decider implements Environment {
  readonly onTie: "deny" | "grant";
  readonly checkTimeoutMs: number;
  /** Direct assignments only, until the gate puts the records' resolvers here. */
  isAssigned: AssignmentLookup = (principal, category, recordId) => principal.assignments.has(category, recordId);

  /** The gate replaces `policy` once, when Portcullis's own rules have joined it. Read it late. */
  constructor(public policy: Policy) {
    this.onTie = policy.options.onTie;
    this.checkTimeoutMs = policy.options.checkTimeoutMs;
  }

  /** Decides a request or a frame by the rule that matched it, if one did. */
  decide(rule: Rule | undefined, question: Question, observe?: Observer): Awaitable<Decision> {
    if (!rule) return NO_RULE;
    const decision = this.check(rule.access, question, observe);
    if (decision === GRANTED || !this.policy.isReportOnly(rule)) return decision;
    return decision instanceof Promise ? decision.then(letThrough) : letThrough(decision);
  }

  /** Decides an expression that belongs to no rule, such as a field's or a transition's. */
  check(access: Access, question: Question, observe?: Observer): Awaitable<Decision> {
    try {
      const verdict = evaluate(access, question, this, observe);
      return typeof verdict === "string"
        ? this.#conclude(verdict)
        : verdict.then((settled) => this.#conclude(settled), failed);
    } catch (error) {
      return failed(error);
    }
  }

  #conclude(verdict: Verdict): Decision {
    if (verdict === "abstain") return this.policy.options.onAbstain === "grant" ? GRANTED : ABSTAINED;
    return verdict === "grant" ? GRANTED : DENIED;
  }
}

function letThrough(decision: Decision): Decision {
  return decision.allowed ? decision : { ...decision, allowed: true, reportOnly: true };
}
