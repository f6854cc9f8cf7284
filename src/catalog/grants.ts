export function hasBit(words: Int32Array, index: number): boolean {
  return ((words[index >>> 5] ?? 0) & (1 << index)) !== 0;
}

/** An immutable set of permissions: one bit for each, at its index in the catalog. */
export class Grants {
  constructor(readonly words: Int32Array) {}

  has(index: number): boolean {
    return hasBit(this.words, index);
  }

  union(other: Grants): Grants {
    return new Grants(this.words.map((word, at) => word | (other.words[at] ?? 0)));
  }

  without(other: Grants): Grants {
    return new Grants(this.words.map((word, at) => word & ~(other.words[at] ?? 0)));
  }

  /** Whether this set holds everything that `other` does. */
  covers(other: Grants): boolean {
    return other.words.every((word, at) => (word & ~(this.words[at] ?? 0)) === 0);
  }

  indexes(): number[] {
    const found: number[] = [];
    this.words.forEach((word, at) => {
      for (let rest = word; rest !== 0; rest &= rest - 1) found.push(at * 32 + 31 - Math.clz32(rest & -rest));
    });
    return found;
  }
}
