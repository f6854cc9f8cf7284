import { splitPath } from "./pattern";

/** One segment of a route. A parameter or the rest may follow fixed text, as in `/v:version` and `/file*`. */
export type RoutePart =
  | { readonly kind: "literal"; readonly text: string }
  | { readonly kind: "param"; readonly prefix: string; readonly name: string; readonly optional: boolean }
  | { readonly kind: "rest"; readonly prefix: string };

/** Reads the router's syntax: `:id`, an optional `:id?`, and a last `*` for the whole rest of the path. */
export function parseRoute(route: string): RoutePart[] {
  return splitPath(route).map((text, at, texts): RoutePart => {
    const colon = text.indexOf(":");
    if (colon >= 0 && colon < text.length - 1) {
      const name = text.slice(colon + 1).replace(/\?$/, "");
      return { kind: "param", prefix: text.slice(0, colon), name, optional: text.endsWith("?") };
    }
    if (at === texts.length - 1 && route.endsWith("*")) return { kind: "rest", prefix: text.slice(0, -1) };
    return { kind: "literal", text: decodeSegment(text) ?? text };
  });
}

/** `undefined` if the percent-encoding is malformed. */
export function decodeSegment(text: string): string | undefined {
  try {
    return decodeURIComponent(text);
  } catch {
    return undefined;
  }
}
