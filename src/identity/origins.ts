import type { IdentityDeps } from "./deps";

export interface Origins {
  /** Where browsers reach this site. `undefined` if no setting says so and the Host header is unusable. */
  siteOf(request: Request): string | undefined;
  isOwn(request: Request): boolean;
}

export function createOrigins({ isSecure, publicUrl }: IdentityDeps, allowedOrigins: readonly string[] = []): Origins {
  const configured = publicUrl === undefined ? undefined : new URL(publicUrl).origin;
  const listed = new Set(configured ? [configured, ...allowedOrigins] : allowedOrigins);

  function requested(request: Request, secure: boolean): string | undefined {
    const host = request.headers.get("host") ?? URL.parse(request.url)?.host;
    return host ? URL.parse(`${secure ? "https" : "http"}://${host}`)?.origin : undefined;
  }

  return {
    siteOf: (request) => configured ?? requested(request, isSecure(request)),
    isOwn(request) {
      const origin = request.headers.get("origin");
      if (origin === null) return false;
      // A proxy that ends TLS makes a secure page look plain here. The reverse, a plain page on a secure site, is refused.
      if (listed.has(origin) || origin === requested(request, true)) return true;
      if (isSecure(request) || origin.replace("http:", "https:") === configured) return false;
      return origin === requested(request, false);
    },
  };
}
