import { matchPattern, matchSegment, type Pattern, type Segment } from "../../policy/pattern";
import { Budget } from "../budget";
import { commonSegments, FRESH } from "./common-segments";

/** Ordinary patterns need a state or two for each segment. Only states past these are charged. */
const FREE_STATES = 64;
const STEPS_FOR_ONE_SEARCH = 400_000;
const STEPS_FOR_ALL_SEARCHES = 4_000_000;

/** What all the searches of one analysis may spend together. */
export const createSearchBudget = (): Budget => new Budget(STEPS_FOR_ALL_SEARCHES);

interface State {
  /** How far each pattern of `within` has been read. */
  readonly at: readonly number[];
  /** Every place that the patterns of `without` can have reached. */
  readonly live: readonly number[];
  readonly path: readonly string[];
}

/**
 * A short path that matches all of `within` and none of `without`, or `undefined` when there is none.
 * It walks the product of their automata, trying at each step only the most general segments.
 */
export function findPath(
  within: readonly Pattern[],
  without: readonly Pattern[],
  shared: Budget,
): string[] | undefined {
  const budget = new Budget(STEPS_FOR_ONE_SEARCH, shared);
  const avoided = new Automaton(without);
  const queue: State[] = [];
  const seen = new Set<string>();

  function visit(at: readonly number[], live: readonly number[], path: readonly string[]): void {
    if (seen.size > FREE_STATES) budget.spend(live.length + path.length + 1);
    const key = `${at}|${live}`;
    if (seen.has(key) || avoided.acceptsAnyRest(live)) return;
    seen.add(key);
    queue.push({ at, live, path });
  }

  visit(Array<number>(within.length).fill(0), avoided.start, []);
  for (const { at, live, path } of queue) {
    const heads = within.map(({ segments }, index) => segments[at[index] as number]);
    if (heads.every((head) => !head) && !avoided.accepts(live)) return spellOut(path, without);
    heads.forEach((head, index) => {
      if (head?.kind === "many") visit(at.with(index, (at[index] as number) + 1), live, path);
    });
    if (!heads.every((head) => head !== undefined)) continue;
    const next = at.map((position, index) => (heads[index]?.kind === "many" ? position : position + 1));
    for (const text of commonSegments(heads, budget)) visit(next, avoided.read(live, text), [...path, text]);
  }
  return undefined;
}

/** Several patterns laid end to end, each closed by `undefined`. A state is an ascending list of places in them. */
class Automaton {
  readonly start: number[] = [];
  readonly #places: (Segment | undefined)[] = [];

  constructor(patterns: readonly Pattern[]) {
    for (const { segments } of patterns) {
      const first = this.#places.length;
      this.#places.push(...segments, undefined);
      this.#enter(first, this.start);
    }
  }

  read(live: readonly number[], text: string): number[] {
    const next: number[] = [];
    for (const place of live) {
      const segment = this.#places[place];
      if (segment && matchSegment(segment, text)) this.#enter(segment.kind === "many" ? place : place + 1, next);
    }
    return next;
  }

  accepts(live: readonly number[]): boolean {
    return live.some((place) => !this.#places[place]);
  }

  acceptsAnyRest(live: readonly number[]): boolean {
    return live.some((place) => this.#places[place]?.kind === "many" && !this.#places[place + 1]);
  }

  #enter(first: number, live: number[]): void {
    for (let place = first; ; place++) {
      if (place > (live.at(-1) ?? -1)) live.push(place);
      if (this.#places[place]?.kind !== "many") return;
    }
  }
}

/** Replaces `FRESH` with the first letter that still escapes `without`. Patterns are finite, so one does. */
function spellOut(path: readonly string[], without: readonly Pattern[]): string[] {
  const plain = "xyzqw123456789";
  const firstIdeograph = 0x4e00;
  for (let attempt = 0; ; attempt++) {
    const letter = plain[attempt] ?? String.fromCodePoint(firstIdeograph + attempt);
    const spelled = path.map((text) => text.replaceAll(FRESH, letter));
    if (!without.some((pattern) => matchPattern(pattern, spelled))) return spelled;
  }
}
