import { type IpRange, inRanges, parseIp } from "../policy/ip-range";

/** What is known of a request's connection. Forwarded headers count only when a trusted proxy sent them. */
export interface Connection {
  clientIp(request: Request): string | undefined;
  isSecure(request: Request): boolean;
}

export function createConnection(
  proxies: readonly IpRange[],
  peerOf: (request: Request) => string | undefined,
): Connection {
  const isProxy = (address: string | undefined): boolean => {
    const value = proxies.length > 0 ? parseIp(address ?? "") : undefined;
    return value !== undefined && inRanges(proxies, value);
  };
  return {
    clientIp(request) {
      let address = peerOf(request);
      if (!isProxy(address)) return address;
      // Each proxy appends its peer, so only the right end can be believed.
      const hops = request.headers.get("x-forwarded-for")?.split(",") ?? [];
      while (isProxy(address) && hops.length > 0) address = withoutPort(hops.pop()?.trim() ?? "");
      return parseIp(address ?? "") === undefined ? undefined : address;
    },
    isSecure(request) {
      const forwarded = request.headers.get("x-forwarded-proto");
      if (forwarded && isProxy(peerOf(request))) return forwarded.split(",")[0]?.trim() === "https";
      return request.url.startsWith("https:");
    },
  };
}

function withoutPort(hop: string): string {
  return /^\[(.*)\](?::\d+)?$/.exec(hop)?.[1] ?? /^([\d.]+):\d+$/.exec(hop)?.[1] ?? hop;
}
