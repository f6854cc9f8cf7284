import { decodeJwt } from "jose";
import { type Awaitable, andThen } from "../support/awaitable";
import { type ApiKeys, KEY_PREFIX } from "./api-keys";
import type { Authenticator, Credential, Identification } from "./authenticator";
import type { CookieJar } from "./cookie-jar";
import { CredentialCache, type Verifier } from "./credential-cache";
import type { IdentityDeps } from "./deps";
import type { Origins } from "./origins";
import type { IdentitySettings } from "./settings";
import type { SignedTokens } from "./signed-tokens";

const MAX_BEARER_LENGTH = 16_384;
/** Neither a JWT nor a key is padded. */
const BEARER = /^Bearer ([\w.-]+)$/;

interface Parts {
  readonly settings: IdentitySettings;
  readonly signed: SignedTokens;
  readonly keys: ApiKeys;
  readonly jar: CookieJar;
  readonly origins: Origins;
  readonly providerTokens: Verifier | undefined;
  readonly hook: ((request: Request) => Promise<Identification>) | undefined;
}

export function createAuthenticator(
  { directory, publicUrl }: IdentityDeps,
  { settings, signed, keys, jar, origins, providerTokens, hook }: Parts,
): Authenticator {
  async function verifyBearer(authorization: string): Promise<Credential | undefined> {
    const token = authorization.length > MAX_BEARER_LENGTH ? undefined : BEARER.exec(authorization)?.[1];
    if (token === undefined) return undefined;
    if (token.startsWith(KEY_PREFIX)) return keys.credential(token);
    if (providerTokens && claimedIssuer(token) === settings.oidc?.issuer) return providerTokens(token);
    return signed.credential("token", token);
  }

  // Keyed by the whole header, so that a hit needs no parsing.
  const bearers = new CredentialCache(directory, verifyBearer, settings.credentialCacheSize);
  const cookies = new CredentialCache(
    directory,
    (value) => signed.credential("cookie", value),
    settings.credentialCacheSize,
  );

  /** In one spelling, so that the holder of a token cannot fill the cache with others. */
  function identifyByBearer(authorization: string): Awaitable<Credential | "invalid"> {
    const isUsual = authorization.startsWith("Bearer ") && authorization[7] !== " ";
    return bearers.identify(isUsual ? authorization : authorization.replace(/^bearer +/i, "Bearer "));
  }

  function orHook(request: Request, own: Awaitable<Identification>): Awaitable<Identification> {
    if (hook === undefined) return own;
    return andThen(own, (found) =>
      typeof found === "string" ? hook(request).then((hooked) => (hooked === "none" ? found : hooked)) : found,
    );
  }

  function identifyByCookie(request: Request): Awaitable<Identification> {
    const value = jar.read(request, "portcullis");
    return value === undefined ? "none" : cookies.identify(value);
  }

  return {
    identify(request) {
      const authorization = request.headers.get("authorization");
      // A proxy's Basic sign-in makes a browser send this header beside the cookie. A bad bearer never falls back to it.
      const isBearer =
        authorization !== null && (authorization.startsWith("Bearer ") || /^bearer\b/i.test(authorization));
      return orHook(request, isBearer ? identifyByBearer(authorization) : identifyByCookie(request));
    },
    identifyBearer(authorization) {
      const own = identifyByBearer(authorization);
      if (hook === undefined || !/^[\x20-\x7e]+$/.test(authorization)) return own;
      const request = new Request(publicUrl ?? "http://localhost/", { headers: { authorization } });
      return andThen(orHook(request, own), (found) => (found === "none" ? "invalid" : found));
    },
    isOwnOrigin: origins.isOwn,
  };
}

/** Unverified: it only picks the verifier, which checks the issuer again. */
function claimedIssuer(token: string): string | undefined {
  try {
    return decodeJwt(token).iss;
  } catch {
    return undefined;
  }
}
