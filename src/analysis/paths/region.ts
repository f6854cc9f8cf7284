import type { Pattern, Segment } from "../../policy/pattern";
import type { Budget } from "../budget";
import type { Witness } from "../report";
import { findPath } from "./find-path";

/** Narrows a long list, in order, to the entries that may share a path with `shape`. */
export type Lookup<T> = (shape: readonly Segment[]) => readonly T[];

interface Patterned {
  readonly pattern: Pattern;
}

/** The part of a region that one entry of a list is the first to match. */
export interface Share<T> {
  readonly entry: T;
  readonly region: Region;
  readonly witness: Witness;
}

/** A set of requests with one method: the paths that match all of some patterns, and none of some others. */
export class Region {
  constructor(
    readonly method: string,
    private readonly within: readonly Pattern[],
    private readonly budget: Budget,
    private readonly excluded: readonly Lookup<Patterned>[] = [],
  ) {}

  /** A pattern that matches all of the region, and is as narrow as is cheap to work out. */
  get shape(): readonly Segment[] {
    return this.within.map(({ segments }) => segments).reduce(narrow);
  }

  and(pattern: Pattern): Region {
    return new Region(this.method, [...this.within, pattern], this.budget, this.excluded);
  }

  without(lookup: Lookup<Patterned>): Region {
    return new Region(this.method, this.within, this.budget, [...this.excluded, lookup]);
  }

  /** One of its requests, or `undefined` when it is empty. */
  witness(): Witness | undefined {
    const { method, within, budget, shape } = this;
    const unhindered = findPath(within, [], budget);
    if (!unhindered) return undefined;
    const without = this.excluded.flatMap((lookup) => lookup(shape).map(({ pattern }) => pattern));
    const path = without.length === 0 ? unhindered : findPath(within, without, budget);
    return path && { method, path: `/${path.join("/")}` };
  }

  /** The part that `entry` matches and nothing before it in its list does, unless that part is empty. */
  shareOf<T extends Patterned & { readonly order: number }>(entry: T, list: Lookup<T>): Share<T> | undefined {
    const region = this.and(entry.pattern).without((shape) => list(shape).filter(({ order }) => order < entry.order));
    const witness = region.witness();
    return witness && { entry, region, witness };
  }

  /** Splits the region by first match. What no entry matches is `without(list)`. */
  shares<T extends Patterned & { readonly order: number }>(list: Lookup<T>): Share<T>[] {
    return list(this.shape).flatMap((entry) => this.shareOf(entry, list) ?? []);
  }
}

/** Up to the first `**` of either, both speak of the same places, and a literal says more than a wildcard. */
function narrow(left: readonly Segment[], right: readonly Segment[]): Segment[] {
  const merged: Segment[] = [];
  for (const [at, segment] of left.entries()) {
    const other = right[at];
    if (!other || segment.kind === "many") return [...merged, ...right.slice(at)];
    if (other.kind === "many") return [...merged, ...left.slice(at)];
    merged.push(other.kind === "literal" ? other : segment);
  }
  return merged;
}
