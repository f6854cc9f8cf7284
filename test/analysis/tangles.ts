const window = (word: string) => `/**/${word}${"/*".repeat(24)}`;
const chain = (word: string) => `/**/${word}`.repeat(30);
const stars = (letters: string) => `*${[...letters].join("*")}*`;

/** Patterns for which an exact answer takes exponential time. In each list, the last is one that cannot be settled. */
export const tangles: Record<string, string[]> = {
  "A long window after **": [window("a"), "/**/a", chain("a")],
  "The same, a hundred times": Array.from({ length: 100 }, (_, n) => [
    window(`w${n}`),
    `/**/w${n}`,
    chain(`w${n}`),
  ]).flat(),
  "Many stars in one segment": [`/${stars("abcdefghijklmnop")}`, "/*", `/${stars("ABCDEFGHIJKLMNOP")}`],
  "Two very long globs": [`/${stars("ab".repeat(5000))}`, "/*", `/${stars("ba".repeat(5000))}`],
};
