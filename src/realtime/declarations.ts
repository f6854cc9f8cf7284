import { type Endpoint, messageEndpoint } from "../policy/endpoint";
import { type Captures, matchPattern, type Pattern, parsePattern } from "../policy/pattern";
import { PatternIndex } from "../policy/pattern-index";
import { SetupError } from "../support/setup-error";
import type { Destination } from "./destination";

export interface Declared<T> {
  readonly endpoint: Endpoint;
  readonly pattern: Pattern;
  readonly value: T;
}

export interface Found<T> extends Declared<T> {
  readonly params: Captures;
}

const BREADTH = { literal: "0", glob: "1", one: "2", many: "3" };

/** Sorts before a pattern that is broader at the first segment where they differ. */
const breadthOf = ({ segments }: Pattern): string => segments.map(({ kind }) => BREADTH[kind]).join("");

/** The same for two patterns that differ only in what they call their captures. */
const shapeOf = ({ segments }: Pattern): string =>
  JSON.stringify(segments.map((segment) => (segment.kind === "one" ? "one" : segment)));

/** The destinations that exist for one kind of frame: channels for SUBSCRIBE, or handlers for SEND. */
export class Declarations<T> {
  readonly #byShape = new Map<string, Declared<T>>();
  readonly #index = new PatternIndex<Declared<T>>();
  #sealed = false;

  constructor(
    private readonly command: "SUBSCRIBE" | "SEND",
    private readonly noun: string,
  ) {}

  get endpoints(): Endpoint[] {
    return [...this.#byShape.values()].map(({ endpoint }) => endpoint);
  }

  add(source: string, value: T, builtIn = false): void {
    const pattern = parsePattern(source);
    const refuse = (code: string, reason: string): SetupError =>
      new SetupError(code, `The ${this.noun} ${source} is refused: ${reason}`);
    if (this.#sealed)
      throw refuse("already-sealed", "coverage was proved without it. Declare it before gate.listen or gate.seal.");
    if (pattern.segments.length === 0 || /[#\\]/.test(source))
      throw refuse("invalid-destination", 'a destination has at least one segment, and no "#" or backslash.');
    const shape = shapeOf(pattern);
    const twin = this.#byShape.get(shape)?.endpoint;
    if (twin)
      throw refuse("duplicate-destination", twin.builtIn ? "it is built in." : `${twin.path} is already declared.`);
    const declared = { endpoint: { ...messageEndpoint(this.command, source), builtIn }, pattern, value };
    this.#byShape.set(shape, declared);
    this.#index.add(pattern, declared);
  }

  /** As in a router, a fixed segment wins over a capture, whatever the order of declaring. */
  find({ segments }: Destination): Found<T> | undefined {
    let best: Found<T> | undefined;
    for (const declared of this.#index.candidates(segments.map((text) => ({ kind: "literal", text })))) {
      const params = matchPattern(declared.pattern, segments);
      if (params && (!best || breadthOf(declared.pattern) < breadthOf(best.pattern))) best = { ...declared, params };
    }
    return best;
  }

  seal(): void {
    this.#sealed = true;
  }
}
