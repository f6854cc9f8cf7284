import { createRemoteJWKSet, customFetch, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import type { ServerMetadata } from "openid-client";
import { Problem } from "../../support/problem";
import type { IdentityDeps } from "../deps";
import type { OidcOptions } from "../options";
import { isSubject } from "./outside-users";

export const PROVIDER_TIMEOUT_MS = 5000;
/** The least time between two fetches, so that junk tokens cannot be turned into a flood at the provider. */
const COOLDOWN_MS = 2000;
/** For `nbf`, as the provider's clock may be ahead. Expiry gets no such leeway. */
const CLOCK_SKEW_SECONDS = 30;
/** The last second of the year 9999. PostgreSQL does not read later times as JavaScript writes them. */
const LATEST_TIME = 253_402_300_799;

export type ProviderClaims = JWTPayload & { readonly sub: string; readonly exp: number; readonly iat: number };

export interface Provider {
  metadata(): Promise<ServerMetadata>;
  /** `undefined` for a token that does not hold. Throws 503 when the provider's keys cannot be had. */
  verify(token: string, audience: string): Promise<ProviderClaims | undefined>;
}

export const providerUnavailable = (): Problem =>
  new Problem(
    503,
    "provider-unavailable",
    "The identity provider cannot be reached. Try again shortly.",
    {},
    { "retry-after": "2" },
  );

/** Discovery waits for first use, so that an outage of the provider neither stops a start nor local sign-ins. */
export function createProvider(
  { clock, log }: IdentityDeps,
  { issuer, algorithms = ["RS256", "ES256"] }: OidcOptions,
): Provider {
  let discovered: Promise<{ metadata: ServerMetadata; keys: JWTVerifyGetKey }> | undefined;
  let failedAt = Number.NEGATIVE_INFINITY;

  async function unlessFailing<T>(ask: () => Promise<T>): Promise<T> {
    if (performance.now() - failedAt < COOLDOWN_MS) throw providerUnavailable();
    try {
      return await ask();
    } catch (error) {
      failedAt = performance.now();
      log.error("The OpenID Connect provider gave no usable answer", { issuer, error });
      throw providerUnavailable();
    }
  }

  async function fetchJson(url: string): Promise<unknown> {
    const response = await fetch(url, { redirect: "manual", signal: AbortSignal.timeout(PROVIDER_TIMEOUT_MS) });
    if (response.status !== 200) throw new Error(`${url} answered ${response.status}`);
    return response.json();
  }

  async function discover(): Promise<{ metadata: ServerMetadata; keys: JWTVerifyGetKey }> {
    const metadata = (await fetchJson(
      `${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`,
    )) as ServerMetadata;
    if (metadata.issuer !== issuer)
      throw new Error(`It calls itself "${metadata.issuer}". Set oidc.issuer to exactly that`);
    const keysUrl = URL.parse(metadata.jwks_uri ?? "");
    if (!keysUrl || !["https:", new URL(issuer).protocol].includes(keysUrl.protocol)) {
      throw new Error("Its jwks_uri is missing or not HTTPS");
    }
    const keys = createRemoteJWKSet(keysUrl, {
      cooldownDuration: COOLDOWN_MS,
      [customFetch]: (url) =>
        unlessFailing(async () => {
          const keySet = (await fetchJson(url)) as { keys?: unknown };
          if (!Array.isArray(keySet.keys)) throw new Error(`${url} is no key set`);
          return Response.json(keySet);
        }),
    });
    return { metadata, keys };
  }

  function discovery(): NonNullable<typeof discovered> {
    discovered ??= unlessFailing(discover).catch((error: unknown) => {
      discovered = undefined;
      throw error;
    });
    return discovered;
  }

  return {
    metadata: async () => (await discovery()).metadata,
    async verify(token, audience) {
      try {
        const { payload } = await jwtVerify(token, async (header, jws) => (await discovery()).keys(header, jws), {
          issuer,
          audience,
          algorithms: [...algorithms],
          currentDate: new Date(clock()),
          clockTolerance: CLOCK_SKEW_SECONDS,
        });
        const { sub, exp, iat } = payload;
        if (!isSubject(sub) || exp === undefined || iat === undefined) return undefined;
        const isTimely = iat >= 0 && iat <= exp && exp * 1000 > clock();
        return isTimely
          ? { ...payload, sub, exp: Math.min(exp, LATEST_TIME), iat: Math.min(iat, LATEST_TIME) }
          : undefined;
      } catch (error) {
        if (error instanceof errors.JOSEError) return undefined;
        throw error;
      }
    },
  };
}
