export interface Table {
  title: string;
  /** How the figures were taken, in a sentence or two. */
  method: string;
  columns: string[];
  rows: (string | number)[][];
}

export function toMarkdown({ title, method, columns, rows }: Table): string {
  const cell = (value: string | number) =>
    typeof value === "number" ? value.toLocaleString("en-US", { maximumFractionDigits: value < 100 ? 2 : 0 }) : value;
  const line = (cells: (string | number)[]) => `| ${cells.map(cell).join(" | ")} |`;
  return [`### ${title}`, "", method, "", line(columns), line(columns.map(() => "---")), ...rows.map(line), ""].join(
    "\n",
  );
}

export function percentile(samples: number[], fraction: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * fraction))]!;
}

export const median = (samples: number[]) => percentile(samples, 0.5);
