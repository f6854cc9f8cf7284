import { timingSafeEqual } from "node:crypto";
import type { Authenticator, Credential } from "../identity/authenticator";
import { type Awaitable, andThen } from "../support/awaitable";
import { Problem } from "../support/problem";

/** A `Problem` is a cookie that another site may have made the browser send. */
export type CallerIdentity = Credential | undefined | Problem;

const SAFE_METHODS = new Set(["GET", "HEAD", "OPTIONS"]);
const NO_CSRF_TOKEN = new Problem(
  403,
  "csrf",
  "A change made with the sign-in cookie needs its x-csrf-token header. Reload the page.",
);
const FOREIGN_ORIGIN = new Problem(
  403,
  "foreign-origin",
  "A socket opened with the sign-in cookie must come from this site.",
);

export function identifyCaller(
  authenticator: Authenticator,
  request: Request,
  upgrade: boolean,
): Awaitable<CallerIdentity> {
  return andThen(authenticator.identify(request), (found) => {
    if (typeof found === "string") return undefined;
    if (found.via !== "cookie") return found;
    if (upgrade) return authenticator.isOwnOrigin(request) ? found : FOREIGN_ORIGIN;
    return SAFE_METHODS.has(request.method) || isSame(request.headers.get("x-csrf-token"), found.csrfToken)
      ? found
      : NO_CSRF_TOKEN;
  });
}

function isSame(given: string | null, expected: string | undefined): boolean {
  if (!given || !expected) return false;
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}
