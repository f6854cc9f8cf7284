import type { Policy } from "../../policy/policy";
import type { Rule } from "../../policy/rule";
import { asServed, type Coverage, rulesLookup } from "../coverage";
import { sameAccess } from "../logic/same-access";
import type { Lookup } from "../paths/region";
import type { Finding } from "../report";
import { isSafetyNet } from "./catch-all";
import { citeRules, howToAcknowledge, ruleFinding, unlessTooComplex } from "./rule-finding";

/** Pairs of rules where the second would decide a request, differently, if its module came first. */
export function findOverlaps(policy: Policy, coverages: readonly Coverage[], dead: ReadonlySet<Rule>): Finding[] {
  const settled = new Set<string>();
  return coverages.flatMap(({ endpoint, shares }) =>
    shares.flatMap(({ entry: winner, region }) => {
      if (winner.builtIn) return [];
      const { transport, method, path } = endpoint;
      const rules = rulesLookup(policy, transport, region.method);
      return rules(region.shape).flatMap((loser) => {
        if (loser.order < winner.order || loser.module === winner.module) return [];
        const pair = `${winner.order} ${loser.order}`;
        if (settled.has(pair) || dead.has(loser) || isSafetyNet(loser) || loser.acknowledge.overlap) return [];
        return unlessTooComplex(loser, () => {
          const ownModule: Lookup<Rule> = (shape) => rules(shape).filter(({ module }) => module === loser.module);
          const witness = region.shareOf(loser, ownModule)?.witness;
          if (!witness) return [];
          settled.add(pair);
          if (sameAccess(policy, winner, loser)) return [];
          return ruleFinding(winner, {
            kind: "overlap",
            says: `decides ${witness.method} ${witness.path} only because its module comes before "${loser.module}"`,
            others: [loser],
            witness: asServed(endpoint, witness),
            endpoint: { transport, method, path },
            details: citeRules("also matched by", [loser]),
            fix: `narrow one pattern, put both rules in one module, or ${howToAcknowledge("overlap")}`,
          });
        });
      });
    }),
  );
}
