import type { AccessLogic, Fact } from "./access-logic";
import type { Formula } from "./bdd";

/** From the most open to the least. `conditional` depends on a custom check, the address, or which path is asked for. */
export const reachLevels = ["always", "assigned", "conditional", "never"] as const;
export type ReachLevel = (typeof reachLevels)[number];

/** For each level, when a holder has it or a better one. These speak only of signing in, roles and permissions. */
export type LevelFormulas = Record<Exclude<ReachLevel, "never">, Formula>;

const isHeld = ({ kind }: Fact): boolean => kind === "signed-in" || kind === "role" || kind === "permission";

/** `shares` says when each of an endpoint's rules lets a call through. */
export function levelFormulas(logic: AccessLogic, shares: readonly Formula[]): LevelFormulas {
  const everyShare = logic.all(shares);
  return {
    always: logic.eliminate(everyShare, (fact) => (isHeld(fact) ? undefined : "every")),
    assigned: logic.eliminate(everyShare, (fact) =>
      isHeld(fact) ? undefined : fact.kind === "assigned" ? "true" : "every",
    ),
    conditional: logic.eliminate(logic.any(shares), (fact) => (isHeld(fact) ? undefined : "some")),
  };
}
