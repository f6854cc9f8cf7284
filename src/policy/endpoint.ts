import { type Pattern, parsePattern, type Segment } from "./pattern";
import { parseRoute, type RoutePart } from "./route";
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

/** `route` is in the router's syntax. */
export function httpEndpoint(method: string, route: string): Endpoint {
  let shapes: Segment[][] = [[]];
  for (const part of parseRoute(route)) {
    const longer = shapes.map((shape) => [...shape, ...segmentsOf(part)]);
    shapes = part.kind === "param" && part.optional ? [...shapes, ...longer] : longer;
  }
  return { transport: "http", method, path: route, shapes: shapes.map((segments) => ({ source: route, segments })) };
}

function segmentsOf(part: RoutePart): Segment[] {
  if (part.kind === "literal") return [part];
  const prefixed: Segment[] = part.prefix ? [{ kind: "glob", parts: [part.prefix, ""] }] : [];
  if (part.kind === "rest") return [...prefixed, { kind: "many" }];
  return part.prefix ? prefixed : [{ kind: "one", name: part.name }];
}
