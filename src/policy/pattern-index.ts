import { matchSegment, type Pattern, type Segment } from "./pattern";

interface Node {
  readonly literals: Map<string, Node>;
  /** The child for `*`, captures and globs alike. */
  wild?: Node;
  /** Entries whose pattern ends here. */
  readonly ending: number[];
  /** Entries whose pattern goes on from here with `**`. */
  readonly open: number[];
}

const createNode = (): Node => ({ literals: new Map(), ending: [], open: [] });

/** Narrows many patterns to the few that may share a path with another, without reading them all. */
export class PatternIndex<T> {
  readonly #root = createNode();
  readonly #entries: T[] = [];

  add(pattern: Pattern, entry: T): void {
    const position = this.#entries.push(entry) - 1;
    let node = this.#root;
    for (const segment of pattern.segments) {
      if (segment.kind === "many") {
        node.open.push(position);
        return;
      }
      const child: Node = (segment.kind === "literal" ? node.literals.get(segment.text) : node.wild) ?? createNode();
      if (segment.kind === "literal") node.literals.set(segment.text, child);
      else node.wild = child;
      node = child;
    }
    node.ending.push(position);
  }

  /** In the order of adding: every entry that shares a path with `segments`, and perhaps some that do not. */
  candidates(segments: readonly Segment[]): T[] {
    const found: number[] = [];
    const visit = (node: Node, at: number): void => {
      const segment = segments[at];
      for (const position of node.open) found.push(position);
      if (!segment || segment.kind === "many") for (const position of node.ending) found.push(position);
      if (!segment) return;
      const next = segment.kind === "many" ? at : at + 1;
      if (node.wild) visit(node.wild, next);
      if (segment.kind === "literal") {
        const child = node.literals.get(segment.text);
        if (child) visit(child, next);
      } else for (const [text, child] of node.literals) if (matchSegment(segment, text)) visit(child, next);
    };
    visit(this.#root, 0);
    return found.sort((a, b) => a - b).map((position) => this.#entries[position] as T);
  }
}
