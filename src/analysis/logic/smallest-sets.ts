import { TooComplex } from "../budget";
import type { Granters } from "../granters";
import { AccessLogic, type Fact, type Requirement } from "./access-logic";
import type { Formula } from "./bdd";
import { levelFormulas, type ReachLevel, reachLevels } from "./levels";

/** Enough to get through, with nothing to spare. */
export interface PassingSet {
  readonly permissions: readonly string[];
  readonly roles: readonly string[];
  /** False only when an anonymous caller gets through. */
  readonly signedIn: boolean;
  readonly level: Exclude<ReachLevel, "never">;
}

export interface SmallestSets {
  /** The most open level first, then the fewest members. */
  readonly sets: readonly PassingSet[];
  /** False when there are more than are listed. */
  readonly complete: boolean;
}

const LISTED_SETS = 64;

/** The weakest holdings that meet the requirements of one endpoint's rules. */
export function smallestSets(requirements: readonly Requirement[]): SmallestSets {
  const [first] = requirements;
  if (!first) return { sets: [], complete: true };
  try {
    const logic = new AccessLogic();
    const formulas = levelFormulas(
      logic,
      requirements.map((requirement) => logic.passes(requirement)),
    );
    const found = (["always", "assigned", "conditional"] as const).map((level) => ({
      level,
      ...minimalModels(logic, formulas[level]),
    }));
    const all = found.flatMap(({ level, models }) => models.map((facts) => toSet(facts, level)));
    const sets = all.filter((set) => !all.some((other) => other !== set && makesNeedless(other, set, first.granters)));
    return { sets, complete: found.every(({ complete }) => complete) };
  } catch (error) {
    if (error instanceof TooComplex) return { sets: [], complete: false };
    throw error;
  }
}

/** A permission that no expression names can only stand in for named ones, so it is never among the smallest. */
function minimalModels(logic: AccessLogic, formula: Formula): { models: Fact[][]; complete: boolean } {
  let complete = true;
  const models = logic.fold<Fact[][]>(formula, [], [[]], ({ variable }, without, withIt) => {
    if (variable.kind !== "signed-in" && !logic.named.has(variable)) return without;
    const needingIt = withIt.filter((facts) => !without.some((fewer) => fewer.every((fact) => facts.includes(fact))));
    const joined = [...needingIt.map((facts) => [variable, ...facts]), ...without].sort((a, b) => a.length - b.length);
    complete &&= joined.length <= LISTED_SETS;
    return joined.slice(0, LISTED_SETS);
  });
  return { models, complete };
}

function toSet(facts: readonly Fact[], level: PassingSet["level"]): PassingSet {
  const names = (kind: Fact["kind"]): string[] => facts.filter((fact) => fact.kind === kind).map(({ name }) => name);
  return { permissions: names("permission"), roles: names("role"), signedIn: names("signed-in").length > 0, level };
}

function makesNeedless(weaker: PassingSet, set: PassingSet, granters: Granters): boolean {
  return (
    reachLevels.indexOf(weaker.level) <= reachLevels.indexOf(set.level) &&
    (set.signedIn || !weaker.signedIn) &&
    weaker.roles.every((role) => set.roles.includes(role)) &&
    weaker.permissions.every((key) => granters(key).some((granter) => set.permissions.includes(granter)))
  );
}
