import { decodeSegment, type RoutePart } from "../policy/route";

/**
 * The path that a request is decided on: its route, filled in with the parameters that the handler gets.
 * `undefined` for a spelling that a handler might read as another path.
 */
export function decidedPath(
  route: readonly RoutePart[],
  params: Readonly<Record<string, unknown>> = {},
): string[] | undefined {
  const path: string[] = [];
  for (const part of route) {
    if (part.kind === "literal") {
      path.push(part.text);
      continue;
    }
    const value = params[part.kind === "rest" ? "*" : part.name];
    if (value === undefined && part.kind === "param" && part.optional) continue;
    if (value === undefined || typeof value === "object") return undefined;
    const text = `${part.prefix}${value}`;
    const segments = part.kind === "rest" ? splitRest(text) : [text];
    for (const segment of segments) {
      if (!segment || segment === "." || segment === "..") return undefined;
      path.push(segment);
    }
  }
  return path;
}

/** Elysia leaves the rest encoded. Whoever decodes it must find the same segments that the rule saw. */
function splitRest(rest: string): (string | undefined)[] {
  if (rest === "") return [];
  return rest
    .replace(/\/$/, "")
    .split("/")
    .map(decodeSegment)
    .map((segment) => (segment === undefined || /[/\\\0]/.test(segment) ? undefined : segment));
}
