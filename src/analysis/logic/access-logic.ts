import { ADMIN_ROLE } from "../../catalog/built-in";
import type { Access, CustomCheck } from "../../policy/access";
import type { IpRange } from "../../policy/ip-range";
import type { Pattern } from "../../policy/pattern";
import type { Policy } from "../../policy/policy";
import type { Rule } from "../../policy/rule";
import { TooComplex } from "../budget";
import { type Granters, grantersIn } from "../granters";
import { namelessSegments } from "../paths/nameless-segments";
import { Bdd, FALSE, type Formula, TRUE } from "./bdd";

/** One thing that is true or false of a call. Facts are independent: the hierarchies are in the formulas. */
export interface Fact {
  /**
   * `permission` is a key as it was granted, before it is expanded. `address` is one bit of the caller's address.
   * A custom check denies unless it `grants` or `abstains`.
   */
  readonly kind: "signed-in" | "role" | "permission" | "assigned" | "address" | "grants" | "abstains";
  readonly name: string;
  readonly rank: number;
}

/** All that the outcome of a rule depends on, besides the call. */
export interface Requirement {
  readonly access: Access;
  readonly pattern: Pattern;
  readonly reportOnly: boolean;
  readonly onAbstain: "deny" | "grant";
  readonly onTie: "deny" | "grant";
  readonly granters: Granters;
}

export function requirementOf(policy: Policy, rule: Rule): Requirement {
  const { onAbstain, onTie } = policy.options;
  const { access, pattern } = rule;
  const reportOnly = policy.isReportOnly(rule);
  return { access, pattern, reportOnly, onAbstain, onTie, granters: grantersIn(policy.catalog) };
}

/** When an expression grants and when it denies. Otherwise it abstains. */
interface Verdicts {
  readonly grant: Formula;
  readonly deny: Formula;
}

export const ADDRESS_BITS = 128;
/** Diagrams are walked by recursion, a level for each fact. */
const MOST_FACTS = 2048;

/** Turns access expressions into formulas over shared facts. A check that fails is left out: it only ever denies. */
export class AccessLogic extends Bdd<Fact> {
  /** The permissions and roles that the expressions name themselves. */
  readonly named = new Set<Fact>();
  readonly #facts = new Map<string, Fact>();
  readonly #groups = new Map<string, number>();
  readonly #checks: CustomCheck[] = [];
  readonly #signedIn = this.variable(this.#fact("signed-in", ""));
  readonly #admin = this.variable(this.#fact("role", ADMIN_ROLE));

  /** When the call goes ahead. */
  passes(requirement: Requirement): Formula {
    if (requirement.reportOnly) return TRUE;
    const { grant, deny } = this.#verdicts(requirement.access, requirement);
    return requirement.onAbstain === "grant" ? this.not(deny) : grant;
  }

  #verdicts(access: Access, requirement: Requirement): Verdicts {
    const decided = (grant: Formula): Verdicts => ({ grant, deny: this.not(grant) });
    const signedInWith = (formula: Formula): Verdicts => decided(this.all([this.#signedIn, formula]));
    switch (access.kind) {
      case "permitAll":
        return decided(TRUE);
      case "denyAll":
        return decided(FALSE);
      case "authenticated":
        return decided(this.#signedIn);
      case "anonymous":
        return decided(this.not(this.#signedIn));
      case "can": {
        const facts = requirement
          .granters(access.permission)
          .map((key) => this.#fact("permission", key, key.split(":")[0]));
        this.named.add(facts[0] as Fact);
        return signedInWith(this.any([this.#admin, ...facts.map((fact) => this.variable(fact))]));
      }
      case "hasRole": {
        const fact = this.#fact("role", access.role);
        this.named.add(fact);
        return signedInWith(this.variable(fact));
      }
      case "assigned": {
        const place = placeOfCapture(requirement.pattern, access.param);
        return signedInWith(this.variable(this.#fact("assigned", access.category, access.category, place)));
      }
      case "hasIp":
        return decided(this.any(access.ranges.map((range) => this.#inRange(range))));
      case "custom": {
        if (!this.#checks.includes(access.check)) this.#checks.push(access.check);
        const identity = `${this.#checks.indexOf(access.check)} ${access.name}`;
        const grant = this.variable(this.#fact("grants", access.name, identity, identity));
        const abstain = this.variable(this.#fact("abstains", access.name, identity, identity));
        return { grant, deny: this.not(this.any([grant, abstain])) };
      }
      case "not": {
        const { grant, deny } = this.#verdicts(access.operand, requirement);
        return { grant: deny, deny: grant };
      }
      default: {
        const operands = access.operands.map((operand) => this.#verdicts(operand, requirement));
        return this.#combine(access.kind, operands, requirement);
      }
    }
  }

  #combine(kind: "anyOf" | "allOf" | "consensus", operands: readonly Verdicts[], { onTie }: Requirement): Verdicts {
    const someGrant = this.any(operands.map(({ grant }) => grant));
    const someDeny = this.any(operands.map(({ deny }) => deny));
    if (kind === "anyOf") return { grant: someGrant, deny: this.butNot(someDeny, someGrant) };
    if (kind === "allOf") return { grant: this.butNot(someGrant, someDeny), deny: someDeny };
    const voted = this.any([someGrant, someDeny]);
    const carried = this.#leadsBy(operands, onTie === "grant" ? 0 : 1);
    return { grant: this.all([voted, carried]), deny: this.butNot(voted, carried) };
  }

  /** When the operands that grant outnumber those that deny by at least `margin`. */
  #leadsBy(operands: readonly Verdicts[], margin: number): Formula {
    const known = new Map<string, Formula>();
    const from = (at: number, needed: number): Formula => {
      const left = operands.length - at;
      if (needed <= -left) return TRUE;
      if (needed > left) return FALSE;
      const { grant, deny } = operands[at] as Verdicts;
      const formula =
        known.get(`${at},${needed}`) ??
        this.choose(grant, from(at + 1, needed - 1), this.choose(deny, from(at + 1, needed + 1), from(at + 1, needed)));
      known.set(`${at},${needed}`, formula);
      return formula;
    };
    return from(0, margin);
  }

  #inRange({ first, last }: IpRange): Formula {
    const fixedBits: Formula[] = [];
    for (let bit = BigInt(ADDRESS_BITS - 1); bit >= 0n && first >> bit === last >> bit; bit--) {
      const isSet = this.variable(this.#fact("address", String(bit), "/"));
      fixedBits.push((first >> bit) & 1n ? isSet : this.not(isSet));
    }
    return this.all(fixedBits);
  }

  /** The facts of one group rank side by side. They depend on each other most, and that keeps diagrams small. */
  #fact(kind: Fact["kind"], name: string, group = `${kind} ${name}`, variant = ""): Fact {
    const key = `${kind} ${name} ${variant}`;
    const groupRank = this.#groups.get(group) ?? this.#groups.size * (MOST_FACTS + 1);
    const fact = this.#facts.get(key) ?? { kind, name, rank: groupRank + this.#facts.size };
    this.#groups.set(group, groupRank);
    if (this.#facts.set(key, fact).size > MOST_FACTS) throw new TooComplex();
    return fact;
  }
}

/** Which segment a capture reads, whatever its name. After a `**`, that depends on the whole pattern. */
function placeOfCapture(pattern: Pattern, name: string): string {
  const { segments } = pattern;
  const at = segments.findIndex((segment) => segment.kind === "one" && segment.name === name);
  if (!segments.slice(0, at).some(({ kind }) => kind === "many")) return String(at);
  return `${at} of ${JSON.stringify(namelessSegments(pattern))}`;
}
