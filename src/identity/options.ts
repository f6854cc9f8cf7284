import type { Awaitable } from "../support/awaitable";

/** How callers prove who they are. Durations are in seconds. */
export interface IdentityOptions {
  /** Signs tokens; at least 32 characters. By default one is generated and kept in the database. */
  readonly secret?: string | undefined;
  /** Secrets whose tokens are still accepted, but that sign no new ones. */
  readonly previousSecrets?: readonly string[] | undefined;
  /** Creates the user `admin` while there is no administrator. Without it, a one-time link is printed. */
  readonly adminPassword?: string | undefined;
  readonly lifetimes?: Partial<Lifetimes> | undefined;
  readonly loginLimits?: Partial<LoginLimits> | undefined;
  /** How many verified credentials of each kind are remembered. 20,000 by default. */
  readonly credentialCacheSize?: number | undefined;
  /** Other origins whose pages may act with this site's cookies, such as `https://app.example.com`. */
  readonly allowedOrigins?: readonly string[] | undefined;
  readonly oidc?: OidcOptions | undefined;
  /** Asked about each request that carries no credential that Portcullis knows. It must not read the body. */
  readonly authenticate?: AuthenticateHook | undefined;
}

/** In seconds. */
export interface Lifetimes {
  /** 15 minutes by default. */
  readonly accessToken: number;
  /** How long a login can be refreshed. 30 days by default. */
  readonly signIn: number;
  /** A sign-in to the console. 12 hours by default. */
  readonly cookie: number;
  /** A set-up or set-password link. 3 days by default. */
  readonly link: number;
}

/** Failed logins allowed in one window. */
export interface LoginLimits {
  /** In seconds, from the first failure. 15 minutes by default. */
  readonly window: number;
  /** At one account from one address. 10 by default. */
  readonly perAccountAndAddress: number;
  /** From one address, at any account. 100 by default. */
  readonly perAddress: number;
  /** At one account, from anywhere. It never holds up a place where its owner has logged in. 100 by default. */
  readonly perAccount: number;
}

/** An OpenID Connect provider. Give `audience` to accept its access tokens, `clientId` to sign in to the console, or both. */
export interface OidcOptions {
  /** Exactly as in the provider's `iss` claim. HTTPS, unless on loopback. */
  readonly issuer: string;
  /** What the `aud` claim of an access token must hold. */
  readonly audience?: string | undefined;
  /** `["RS256", "ES256"]` by default. */
  readonly algorithms?: readonly string[] | undefined;
  readonly clientId?: string | undefined;
  readonly clientSecret?: string | undefined;
  /** Asked for when signing in to the console. `"openid profile email"` by default. */
  readonly scope?: string | undefined;
  /** The provider's name on the sign-in page. */
  readonly label?: string | undefined;
  /** Which values of which claim give which roles. A value that `map` lacks gives nothing. */
  readonly roles?:
    | { readonly claim: string; readonly map: Readonly<Record<string, string | readonly string[]>> }
    | undefined;
}

/** Someone whom another system vouches for. */
export interface OutsideIdentity {
  /** That system's stable id for them. It alone decides which user they are. */
  readonly subject: string;
  /** Used when they are first seen. If it is taken, a suffix is added. */
  readonly username?: string | null | undefined;
  readonly name?: string | null | undefined;
  readonly email?: string | null | undefined;
  /** Role names, replacing those that this system gave before. Roles given in Portcullis stay. */
  readonly roles?: readonly string[] | undefined;
  /** When a socket that was opened with this identity closes. */
  readonly expiresAt?: Date | undefined;
}

/** Answers who sent the request, or nothing for a stranger. If it throws or takes over 5 seconds, the request gets 503. */
export type AuthenticateHook = (request: Request) => Awaitable<OutsideIdentity | null | undefined>;
