import { type Pattern, parsePattern, type Segment, splitPath } from "./pattern";
import type { Transport } from "./rule";

/** Something that a caller can reach: a route, a channel, a message handler or a kind of frame. */
export interface Endpoint {
  readonly transport: Transport;
  /** An HTTP method, `ALL` for a route that takes every method, or a frame type. A WebSocket upgrade is a `GET`. */
  readonly method: string;
  /** As it was declared: `/notes/:id?`, `/files/*`, `/topic/notes/{id}`. */
  readonly path: string;
  /** Together they match exactly the paths that it serves. */
  readonly shapes: readonly Pattern[];
  /** Whether it is one of Portcullis's own. */
  readonly builtIn?: boolean;
}

/** `http GET /notes/:id`. Unique among an application's endpoints. */
export function endpointKey({ transport, method, path }: Pick<Endpoint, "transport" | "method" | "path">): string {
  return `${transport} ${method} ${path}`;
}

/** A frame without a destination has the path `/`. */
export function messageEndpoint(method: string, path: string): Endpoint {
  return { transport: "message", method, path, shapes: [parsePattern(path)] };
}

/** `route` is in the router's syntax: `:id`, an optional `:id?`, and a last `*` for the whole rest of the path. */
export function httpEndpoint(method: string, route: string): Endpoint {
  const texts = splitPath(route);
  const lengths = texts.flatMap((text, at) => (text.includes(":") && text.endsWith("?") ? [at] : []));
  const shapes = [...lengths, texts.length].map((length) => ({
    source: route,
    segments: texts.slice(0, length).flatMap(routeSegments),
  }));
  return { transport: "http", method, path: route, shapes };
}

function routeSegments(text: string): Segment[] {
  if (text === "*") return [{ kind: "many" }];
  const colon = text.indexOf(":");
  if (colon === 0) return [{ kind: "one", name: text.slice(1).replace(/\?$/, "") }];
  if (colon > 0) return [{ kind: "glob", parts: [text.slice(0, colon), ""] }];
  if (text.endsWith("*")) return [{ kind: "glob", parts: [text.slice(0, -1), ""] }, { kind: "many" }];
  return [{ kind: "literal", text: decodeLiteral(text) }];
}

function decodeLiteral(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
