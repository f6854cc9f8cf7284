import { timingSafeEqual } from "node:crypto";
import type { Authenticator, Credential } from "../identity/authenticator";
import type { FrameHeaders } from "./stomp/frame";
import { StompError } from "./stomp/stomp-error";

/** What the HTTP request that opened the socket showed. */
export interface Upgrade {
  readonly credential: Credential | undefined;
  /** `none` when there was no Origin header, as with clients that are not browsers. */
  readonly origin: "own" | "foreign" | "none";
}

/** STOMP's header names are case-sensitive, but these two come from HTTP, where people spell them either way. */
function headerNamed(headers: FrameHeaders, name: string): string | undefined {
  return Object.entries(headers).find(([spelling]) => spelling.toLowerCase() === name)?.[1];
}

/** The credential of a frame's Authorization header, if it has one. A token that does not hold is never ignored. */
export async function identifyBearer(
  authenticator: Authenticator,
  headers: FrameHeaders,
): Promise<Credential | undefined> {
  const authorization = headerNamed(headers, "authorization");
  if (authorization === undefined) return undefined;
  const credential = await Promise.try(() => authenticator.identifyBearer(authorization)).catch(() => {
    throw new StompError("unavailable", "The token cannot be checked right now. Try again shortly.");
  });
  if (credential === "invalid" || !credential.principal())
    throw new StompError("unauthenticated", "The token is not valid.");
  return credential;
}

/** A browser attaches cookies to a socket whatever page opens it, so they count only with proof that the page is ours. */
export function credentialOfUpgrade({ credential, origin }: Upgrade, headers: FrameHeaders): Credential | undefined {
  if (credential?.via !== "cookie") return origin === "foreign" ? undefined : credential;
  const presented = headerNamed(headers, "x-csrf-token");
  if (presented === undefined) return undefined;
  if (origin === "own" && credential.csrfToken && sameText(presented, credential.csrfToken)) return credential;
  throw new StompError("csrf", "A cookie needs this site's Origin and the sign-in's x-csrf-token.");
}

function sameText(a: string, b: string): boolean {
  const [left, right] = [Buffer.from(a), Buffer.from(b)];
  return left.length === right.length && timingSafeEqual(left, right);
}
