import { matchSegment, type Segment } from "../../policy/pattern";
import { type Budget, TooComplex } from "../budget";

/** Stands for text that no pattern spells out, and that only a wildcard can match. Unicode keeps it for such uses. */
export const FRESH = "\uFDD0";

/** Two globs are met by recursion, a level for each character. */
const MOST_CHARACTERS = 1024;
/** Ordinary globs stay within this many pairs of places. Only pairs past these are charged. */
const FREE_PAIRS = 256;

/**
 * The most general texts that all of `segments` match. A pattern that matches one of them, with its `FRESH`,
 * matches whatever else could stand in that place, so no other text can escape more patterns than these do.
 */
export function commonSegments(segments: readonly Segment[], budget: Budget): string[] {
  const literal = segments.find((segment) => segment.kind === "literal");
  if (literal) return segments.every((segment) => matchSegment(segment, literal.text)) ? [literal.text] : [];
  const [first = "*", ...others] = new Set(
    segments.flatMap((segment) => (segment.kind === "glob" ? segment.parts.join("*") : [])),
  );
  const globs = others.reduce((met, glob) => [...new Set(met.flatMap((each) => meet(each, glob, budget)))], [first]);
  return globs.filter((glob) => glob !== "." && glob !== "..").map((glob) => glob.replaceAll("*", FRESH));
}

/** Globs that together match exactly what both `left` and `right` do. */
function meet(left: string, right: string, budget: Budget): string[] {
  if (left.length + right.length > MOST_CHARACTERS) throw new TooComplex();
  const known = new Map<number, string[]>();
  const prefixed = (head: string, tails: string[]): string[] =>
    tails.map((tail) => (head === "*" && tail.startsWith("*") ? tail : head + tail));

  function step(i: number, j: number): string[] {
    const [a, b] = [left[i], right[j]];
    if (a === "*" && b === "*") return prefixed("*", [...from(i + 1, j), ...from(i, j + 1)]);
    if (a === "*") return [...from(i + 1, j), ...(b ? prefixed(b, from(i, j + 1)) : [])];
    if (b === "*") return [...from(i, j + 1), ...(a ? prefixed(a, from(i + 1, j)) : [])];
    if (a !== b) return [];
    return a ? prefixed(a, from(i + 1, j + 1)) : [""];
  }

  function from(i: number, j: number): string[] {
    const key = i * (right.length + 1) + j;
    let globs = known.get(key);
    if (!globs) {
      globs = [...new Set(step(i, j))];
      if (globs.length > 1 || known.size > FREE_PAIRS) budget.spend(globs.length + 1);
      known.set(key, globs);
    }
    return globs;
  }

  return from(0, 0);
}
