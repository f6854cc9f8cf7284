import { type Awaitable, andThen } from "../support/awaitable";
import type { Access, Verdict } from "./access";
import { describeAccess } from "./describe-access";
import { inRanges, parseIp } from "./ip-range";
import type { Principal } from "./principal";
import type { Question } from "./question";

export type AssignmentLookup = (principal: Principal, category: string, recordId: string) => Awaitable<boolean>;

export interface Environment {
  readonly onTie: "deny" | "grant";
  readonly checkTimeoutMs: number;
  readonly isAssigned: AssignmentLookup;
}

/** Hears each part's verdict, innermost first. A part that was skipped, or that threw, is not heard. */
export type Observer = (part: Access, verdict: Verdict) => void;

const verdictOf = (passes: boolean): Verdict => (passes ? "grant" : "deny");

/**
 * The one evaluator: left to right, and no further than the answer needs.
 * A failed check throws or rejects through every combinator, so `not` cannot turn it into a grant.
 */
export function evaluate(
  access: Access,
  question: Question,
  environment: Environment,
  observe?: Observer,
): Awaitable<Verdict> {
  const verdict = evaluatePart(access, question, environment, observe);
  if (!observe) return verdict;
  return andThen(verdict, (settled) => {
    observe(access, settled);
    return settled;
  });
}

function evaluatePart(
  access: Access,
  question: Question,
  environment: Environment,
  observe?: Observer,
): Awaitable<Verdict> {
  const { principal } = question;
  switch (access.kind) {
    case "can":
      return verdictOf(principal.can(access.permission));
    case "permitAll":
      return "grant";
    case "denyAll":
      return "deny";
    case "authenticated":
      return verdictOf(principal.authenticated);
    case "anonymous":
      return verdictOf(!principal.authenticated);
    case "hasRole":
      return verdictOf(principal.roles.has(access.role));
    case "hasIp": {
      const address = parseIp(question.ip ?? "");
      if (address === undefined) throw new Error("The caller's address is not known.");
      return verdictOf(inRanges(access.ranges, address));
    }
    case "assigned": {
      const recordId = question.params[access.param];
      if (recordId === undefined) throw new Error(`There is no {${access.param}} to read the record's id from.`);
      if (!principal.authenticated) return "deny";
      return awaitAnswer(access, environment.isAssigned(principal, access.category, recordId), environment);
    }
    case "custom":
      return awaitAnswer(access, access.check(question), environment);
    case "not":
      return andThen(evaluate(access.operand, question, environment, observe), negate);
    default:
      return combine(access, question, environment, observe, 0, 0, 0);
  }
}

export function negate(verdict: Verdict): Verdict {
  return verdict === "abstain" ? verdict : verdictOf(verdict === "deny");
}

/** A combinator's verdict, given how many of its operands granted and denied. */
export function tally(
  kind: "anyOf" | "allOf" | "consensus",
  grants: number,
  denials: number,
  onTie: "deny" | "grant",
): Verdict {
  if (grants + denials === 0) return "abstain";
  if (kind === "anyOf") return verdictOf(grants > 0);
  if (kind === "allOf") return verdictOf(denials === 0);
  return grants === denials ? onTie : verdictOf(grants > denials);
}

function combine(
  access: Extract<Access, { operands: unknown }>,
  question: Question,
  environment: Environment,
  observe: Observer | undefined,
  at: number,
  grants: number,
  denials: number,
): Awaitable<Verdict> {
  const operand = access.operands[at];
  const settled = (access.kind === "anyOf" && grants > 0) || (access.kind === "allOf" && denials > 0);
  if (settled || !operand) return tally(access.kind, grants, denials, environment.onTie);
  return andThen(evaluate(operand, question, environment, observe), (verdict) =>
    combine(
      access,
      question,
      environment,
      observe,
      at + 1,
      grants + Number(verdict === "grant"),
      denials + Number(verdict === "deny"),
    ),
  );
}

function awaitAnswer(access: Access, answer: unknown, { checkTimeoutMs }: Environment): Awaitable<Verdict> {
  if (typeof (answer as PromiseLike<unknown> | undefined)?.then !== "function") return readAnswer(access, answer);
  let timer: Timer;
  return new Promise((resolve, reject) => {
    timer = setTimeout(
      () => reject(new Error(`${describeAccess(access)} took over ${checkTimeoutMs} ms.`)),
      checkTimeoutMs,
    );
    (answer as PromiseLike<unknown>).then(resolve, reject);
  })
    .finally(() => clearTimeout(timer))
    .then((settled) => readAnswer(access, settled));
}

function readAnswer(access: Access, answer: unknown): Verdict {
  if (typeof answer === "boolean") return verdictOf(answer);
  if (answer === "grant" || answer === "deny" || answer === "abstain") return answer;
  throw new Error(`${describeAccess(access)} answered with ${typeof answer}. Return true, false or "abstain".`);
}
