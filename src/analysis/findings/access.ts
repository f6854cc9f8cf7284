import type { Policy } from "../../policy/policy";
import type { Rule } from "../../policy/rule";
import type { Coverage } from "../coverage";
import { AccessLogic, type Fact, requirementOf } from "../logic/access-logic";
import { FALSE, TRUE } from "../logic/bdd";
import type { Finding } from "../report";
import { reachOfRule } from "../rule-reach";
import { isCatchAll } from "./catch-all";
import { howToAcknowledge, ruleFinding, unlessTooComplex } from "./rule-finding";

const SAFE_METHODS = {
  http: ["GET", "HEAD", "OPTIONS"],
  message: ["CONNECT", "SUBSCRIBE", "UNSUBSCRIBE", "DISCONNECT"],
};

type Write = Required<Pick<Finding, "endpoint" | "witness">>;

/** Rules that let nobody through, or too many. */
export function findAccessFlaws(policy: Policy, coverages: readonly Coverage[]): Finding[] {
  const writes = firstWrites(coverages);
  return policy.rules.flatMap((rule) =>
    unlessTooComplex(rule, () => {
      // Asked now, so that a rule too tangled for it stops the start rather than a page of the console.
      reachOfRule(policy, rule);
      const logic = new AccessLogic();
      // A report-only module has a finding of its own. These are about what the rule says.
      const passes = logic.passes({ ...requirementOf(policy, rule), reportOnly: false });
      if (passes === FALSE) return rule.access.kind === "denyAll" ? [] : unsatisfiable(rule);
      const write = writes.get(rule);
      return [
        ...(passes === TRUE && !rule.builtIn && isCatchAll(rule) ? catchAll(rule) : []),
        ...(write && logic.eliminate(passes, asAnonymous) === TRUE ? publicWrite(rule, write) : []),
      ];
    }),
  );
}

/** Some address will do. A custom check is opaque, so the caller must pass whatever it answers. */
function asAnonymous({ kind }: Fact): "false" | "some" | "every" {
  if (kind === "address") return "some";
  return kind === "grants" || kind === "abstains" ? "every" : "false";
}

/** For each rule, a request that it decides and that changes state. */
function firstWrites(coverages: readonly Coverage[]): Map<Rule, Write> {
  const writes = new Map<Rule, Write>();
  for (const { endpoint, shares } of coverages) {
    const { transport, method, path } = endpoint;
    for (const { entry, witness } of shares) {
      if (writes.has(entry) || SAFE_METHODS[transport].includes(witness.method)) continue;
      writes.set(entry, { endpoint: { transport, method, path }, witness });
    }
  }
  return writes;
}

function unsatisfiable(rule: Rule): Finding[] {
  return ruleFinding(rule, {
    kind: "unsatisfiable",
    says: "lets nobody through, whatever they hold",
    fix: "correct the expression, or write denyAll if that is meant",
  });
}

function catchAll(rule: Rule): Finding[] {
  return ruleFinding(rule, {
    kind: "catch-all",
    says: "is a catch-all that is open to anyone, so an endpoint added without a rule will be public",
    fix: "name the public paths one by one",
  });
}

function publicWrite(rule: Rule, write: Write): Finding[] {
  return ruleFinding(rule, {
    kind: "public-write",
    says: `lets anonymous callers reach ${write.endpoint.method} ${write.endpoint.path}, which may change state`,
    ...write,
    fix: `ask for a permission, or ${howToAcknowledge("public-write")}`,
  });
}
