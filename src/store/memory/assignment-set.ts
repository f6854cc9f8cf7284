import type { AssignedRecords } from "../../policy/principal";
import type { AssignmentRow } from "./rows";

/** Up to this many are kept as one string, which takes a third of a Set's memory and is as quick to search. */
const PACK_UP_TO = 32;

/** PostgreSQL's text cannot hold NUL, so no stored category or id has one. */
const keyOf = (category: string, recordId: string): string => `\0\0${category}\0${recordId}\0\0`;

/** One user's assignments. It never changes. */
export class AssignmentSet implements AssignedRecords {
  static readonly none = new AssignmentSet("", undefined);

  /** When the first of them ends. */
  readonly until: number = Infinity;

  private constructor(
    private readonly lasting: string | ReadonlySet<string>,
    private readonly timed: ReadonlyMap<string, number> | undefined,
  ) {
    for (const expiresAt of timed?.values() ?? []) this.until = Math.min(this.until, expiresAt);
  }

  static of(rows: readonly AssignmentRow[] | null): AssignmentSet {
    if (!rows) return AssignmentSet.none;
    const lasting: string[] = [];
    let timed: Map<string, number> | undefined;
    for (const [category, recordId, expiresAt] of rows) {
      if (expiresAt === null) lasting.push(keyOf(category, recordId));
      else timed = (timed ?? new Map()).set(keyOf(category, recordId), expiresAt);
    }
    return new AssignmentSet(lasting.length <= PACK_UP_TO ? lasting.join("") : new Set(lasting), timed);
  }

  has(category: string, recordId: string): boolean {
    // A caller's id with a NUL in it could otherwise span two packed keys.
    if (`${category}${recordId}`.includes("\0")) return false;
    const key = keyOf(category, recordId);
    if (typeof this.lasting === "string" ? this.lasting.includes(key) : this.lasting.has(key)) return true;
    return this.timed?.has(key) ?? false;
  }

  /** What is left of them at `now`. */
  at(now: number): AssignmentSet {
    return now < this.until ? this : new AssignmentSet(this.lasting, unexpired(this.timed, now));
  }
}

export function unexpired(
  expiries: Iterable<readonly [string, number | null]> | null | undefined,
  now: number,
): Map<string, number> | undefined {
  let left: Map<string, number> | undefined;
  for (const [key, expiresAt] of expiries ?? []) {
    if (expiresAt !== null && now < expiresAt) left = (left ?? new Map()).set(key, expiresAt);
  }
  return left;
}
