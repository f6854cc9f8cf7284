import type { Principal } from "../policy/principal";
import type { Awaitable } from "../support/awaitable";

/** A verified claim to be someone. It holds no permissions, so it may be cached and kept by a socket. */
export interface Credential {
  readonly via: "token" | "cookie" | "key" | "provider" | "hook";
  readonly userId: string;
  readonly signInId: string | undefined;
  /** In the clock's milliseconds; `Infinity` if never. */
  readonly expiresAt: number;
  /** For a cookie: what a change or a CONNECT must present beside it. */
  readonly csrfToken: string | undefined;
  /** Who this is right now, from memory. `undefined` once expired, signed out, disabled or deleted. */
  principal(): Principal | undefined;
}

/** `none`: nothing was presented. `invalid`: something was, and it does not hold. */
export type Identification = Credential | "none" | "invalid";

/** What the transports need from identity. Each answers synchronously from its cache, and throws when it cannot tell. */
export interface Authenticator {
  /** Reads the Authorization header, the console's cookie or the application's hook. Never reads the body. */
  identify(request: Request): Awaitable<Identification>;
  /** Reads the value of an Authorization header, as a CONNECT frame carries it. */
  identifyBearer(authorization: string): Awaitable<Credential | "invalid">;
  /** Whether the request's Origin is this site or a configured one. False when it has none. */
  isOwnOrigin(request: Request): boolean;
}
