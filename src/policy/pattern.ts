import { SetupError } from "../support/setup-error";

export type Segment =
  | { readonly kind: "literal"; readonly text: string }
  /** `*`, `{name}` or `:name`: exactly one segment. */
  | { readonly kind: "one"; readonly name?: string }
  /** One segment with `*` inside it. `parts` is its text split at each `*`. */
  | { readonly kind: "glob"; readonly parts: readonly string[] }
  /** `**`: zero or more segments. */
  | { readonly kind: "many" };

export interface Pattern {
  readonly source: string;
  /** @internal */
  readonly segments: readonly Segment[];
}

export type Captures = Readonly<Record<string, string>>;

const CAPTURE = /^(?:\{([\w$-]+)\}|:([\w$-]+))$/;

export function parsePattern(source: string): Pattern {
  const refuse = (reason: string): SetupError =>
    new SetupError("invalid-pattern", `The pattern ${JSON.stringify(source)} is refused: ${reason}`);
  if (typeof source !== "string" || !source.startsWith("/")) throw refuse('it must start with "/".');
  if (source.includes("//")) throw refuse("it has an empty segment. Remove the doubled slash.");
  const names = new Set<string>();
  const segments = splitPath(source).map((text): Segment => {
    if (text === "**") return { kind: "many" };
    if (text === "*") return { kind: "one" };
    const capture = CAPTURE.exec(text);
    const name = capture?.[1] ?? capture?.[2];
    if (name !== undefined) {
      if (names.has(name)) throw refuse(`it captures "${name}" twice.`);
      names.add(name);
      return { kind: "one", name };
    }
    const flaw = flawOf(text);
    if (flaw) throw refuse(flaw);
    return text.includes("*") ? { kind: "glob", parts: text.split("*") } : { kind: "literal", text };
  });
  return { source, segments };
}

function flawOf(text: string): string | undefined {
  if (/^\{[^}]*:/.test(text))
    return "{name:regex} cannot be analysed exactly. Use {name}, and validate it in the route's schema.";
  if (text.includes("?"))
    return '"?" is not part of the language. Use "*", or one rule with the segment and one without.';
  if (/[{}]/.test(text) || text.startsWith(":"))
    return `a capture is a whole segment, such as {id} or :id, and "${text}" is not.`;
  if (text.includes("**")) return `"**" stands alone between slashes. Inside a segment, use one "*".`;
  if (text === "." || text === "..") return `no request is decided on a "${text}" segment.`;
  if (/%[0-9a-f]{2}/i.test(text))
    return "rules see decoded segments. Write the character itself, not its percent-encoding.";
  return undefined;
}

/** The segments of a path. A trailing slash makes no difference, as in Elysia. */
export function splitPath(path: string): string[] {
  return path.split("/").filter((segment) => segment !== "");
}

export function captureNames(pattern: Pattern): string[] {
  return pattern.segments.flatMap((segment) => (segment.kind === "one" && segment.name ? [segment.name] : []));
}

/** The captured segments if the path matches. Each `**` takes as little as it can; the cost is at most pattern × path. */
export function matchPattern({ segments }: Pattern, path: readonly string[]): Captures | undefined {
  const captures: Record<string, string> = Object.create(null);
  let next = 0;
  let afterMany = -1;
  let manyEnd = 0;
  for (let at = 0; at < path.length; ) {
    const segment = segments[next];
    const text = path[at] as string;
    if (segment?.kind === "many") {
      afterMany = ++next;
      manyEnd = at;
    } else if (segment && matchSegment(segment, text)) {
      if (segment.kind === "one" && segment.name) captures[segment.name] = text;
      next++;
      at++;
    } else if (afterMany >= 0) {
      next = afterMany;
      at = ++manyEnd;
    } else return undefined;
  }
  while (segments[next]?.kind === "many") next++;
  return next === segments.length ? captures : undefined;
}

export function matchSegment(segment: Segment, text: string): boolean {
  if (segment.kind === "literal") return segment.text === text;
  if (segment.kind !== "glob") return true;
  const { parts } = segment;
  const head = parts[0] as string;
  const tail = parts.at(-1) as string;
  if (!text.startsWith(head) || !text.endsWith(tail)) return false;
  let position = head.length;
  for (const part of parts.slice(1, -1)) {
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return position <= text.length - tail.length;
}
