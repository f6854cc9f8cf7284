import { Budget } from "../budget";

/** A Boolean function, as a node of one `Bdd`. Equal functions are equal numbers. */
export type Formula = number;

export const FALSE: Formula = 0;
export const TRUE: Formula = 1;

const STEPS = 250_000;

/** Variables are tested in ascending `rank`. */
export interface Branch<V> {
  readonly variable: V;
  readonly low: Formula;
  readonly high: Formula;
}

/** Reduced, ordered binary decision diagrams. They throw `TooComplex` rather than grow without bound. */
export class Bdd<V extends { readonly rank: number }> {
  readonly #branches: (Branch<V> | undefined)[] = [undefined, undefined];
  readonly #unique = new Map<string, Formula>();
  readonly #chosen = new Map<string, Formula>();
  readonly #budget = new Budget(STEPS);

  /** `undefined` for the two constants. */
  branch(formula: Formula): Branch<V> | undefined {
    return this.#branches[formula];
  }

  variable(variable: V): Formula {
    return this.#node(variable, FALSE, TRUE);
  }

  not(formula: Formula): Formula {
    return this.choose(formula, FALSE, TRUE);
  }

  // From the right, as later operands have the later variables: each step then adds to the top.
  all(formulas: readonly Formula[]): Formula {
    return formulas.reduceRight((rest, formula) => this.choose(formula, rest, FALSE), TRUE);
  }

  any(formulas: readonly Formula[]): Formula {
    return formulas.reduceRight((rest, formula) => this.choose(formula, TRUE, rest), FALSE);
  }

  butNot(formula: Formula, excluded: Formula): Formula {
    return this.choose(excluded, FALSE, formula);
  }

  /** If, then, else. */
  choose(test: Formula, whenTrue: Formula, whenFalse: Formula): Formula {
    if (test === TRUE || whenTrue === whenFalse) return whenTrue;
    if (test === FALSE) return whenFalse;
    if (whenTrue === TRUE && whenFalse === FALSE) return test;
    const key = `${test},${whenTrue},${whenFalse}`;
    const known = this.#chosen.get(key);
    if (known !== undefined) return known;
    this.#budget.spend(1);
    let { variable } = this.#branches[test] as Branch<V>;
    for (const formula of [whenTrue, whenFalse]) {
      const other = this.#branches[formula]?.variable;
      if (other && other.rank < variable.rank) variable = other;
    }
    const side = (which: "low" | "high"): Formula => {
      const follow = (formula: Formula): Formula => {
        const branch = this.#branches[formula];
        return branch?.variable === variable ? branch[which] : formula;
      };
      return this.choose(follow(test), follow(whenTrue), follow(whenFalse));
    };
    const result = this.#node(variable, side("low"), side("high"));
    this.#chosen.set(key, result);
    return result;
  }

  /** Removes the variables for which `how` answers: by setting them, or by asking for some or for every value. */
  eliminate(formula: Formula, how: (variable: V) => "true" | "false" | "some" | "every" | undefined): Formula {
    return this.fold<Formula>(formula, FALSE, TRUE, ({ variable }, low, high) => {
      const way = how(variable);
      if (way === "some") return this.any([low, high]);
      if (way === "every") return this.all([low, high]);
      return way ? (way === "true" ? high : low) : this.#node(variable, low, high);
    });
  }

  /** Works a value out from the constants upward, once for each branch. */
  fold<T>(formula: Formula, ifFalse: T, ifTrue: T, join: (branch: Branch<V>, low: T, high: T) => T): T {
    const known = new Map<Formula, T>().set(FALSE, ifFalse).set(TRUE, ifTrue);
    const visit = (at: Formula): T => {
      const branch = this.#branches[at];
      if (branch && !known.has(at)) known.set(at, join(branch, visit(branch.low), visit(branch.high)));
      return known.get(at) as T;
    };
    return visit(formula);
  }

  #node(variable: V, low: Formula, high: Formula): Formula {
    if (low === high) return low;
    const key = `${variable.rank},${low},${high}`;
    const formula = this.#unique.get(key) ?? this.#branches.push({ variable, low, high }) - 1;
    this.#unique.set(key, formula);
    return formula;
  }
}
