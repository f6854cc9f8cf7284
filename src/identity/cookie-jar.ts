import type { IdentityDeps } from "./deps";

type CookieName = "portcullis" | "portcullis-device" | "portcullis-flow";

export interface CookieJar {
  read(request: Request, name: CookieName): string | undefined;
  /** Returns the value of a Set-Cookie header. */
  write(request: Request, name: CookieName, value: string, seconds: number): string;
  clear(request: Request, name: CookieName): string;
}

/** Over HTTPS names carry the `__Host-` prefix, which stops a sibling domain or a plain-HTTP page from planting one. */
export function createCookieJar({ isSecure, publicUrl }: IdentityDeps): CookieJar {
  const alwaysSecure = publicUrl?.startsWith("https:") === true;
  const secure = (request: Request): boolean => alwaysSecure || isSecure(request);

  const write: CookieJar["write"] = (request, name, value, seconds) => {
    // Lax, not Strict, so that the redirect back from a provider and links from elsewhere arrive signed in.
    const cookie = `${name}=${value}; Max-Age=${seconds}; Path=/; HttpOnly; SameSite=Lax`;
    return secure(request) ? `__Host-${cookie}; Secure` : cookie;
  };

  return {
    write,
    clear: (request, name) => write(request, name, "", 0),
    read(request, name) {
      const header = request.headers.get("cookie");
      if (!header?.includes(name)) return undefined;
      const start = secure(request) ? `__Host-${name}=` : `${name}=`;
      const pairs = header.split(";").map((pair) => pair.trim());
      return pairs.find((pair) => pair.startsWith(start))?.slice(start.length) || undefined;
    },
  };
}
