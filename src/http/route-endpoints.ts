import type { InternalRoute } from "elysia";
import { type Endpoint, endpointKey, httpEndpoint } from "../policy/endpoint";

export function endpointOf({ method, path }: InternalRoute): Endpoint {
  return httpEndpoint(method === "WS" ? "GET" : method, path || "/");
}

/** Each endpoint once, though a socket and a page may share one. */
export function endpointsOf(routes: readonly InternalRoute[]): Endpoint[] {
  const endpoints = routes.filter((route) => !isCorsFallback(route)).map(endpointOf);
  return [...new Map(endpoints.map((endpoint) => [endpointKey(endpoint), endpoint])).values()];
}

/**
 * `@elysiajs/cors` answers preflights before routing, and adds two OPTIONS routes that are then never reached.
 * They need no rule. They are guarded like any other all the same, so a wrong guess here opens nothing.
 */
export function isCorsFallback({ method, path, handler }: InternalRoute): boolean {
  return (
    method === "OPTIONS" && /\/\*?$/.test(path) && typeof handler === "function" && handler.name === "handleOption"
  );
}
