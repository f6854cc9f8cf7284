import type { Configuration } from "openid-client";
import { Problem } from "../../support/problem";
import type { CookieJar } from "../cookie-jar";
import type { CookieSignIns } from "../cookie-sign-ins";
import type { IdentityDeps } from "../deps";
import { randomText } from "../digests";
import type { OidcOptions } from "../options";
import type { Origins } from "../origins";
import type { SignedTokens } from "../signed-tokens";
import { userFromClaims } from "./claims";
import type { AdmitOutsideUser } from "./outside-users";
import { PROVIDER_TIMEOUT_MS, type Provider, type ProviderClaims } from "./provider";

const FLOW_SECONDS = 10 * 60;
/** The address travels in a cookie, of which browsers keep 4 KB. */
const MAX_RETURN_LENGTH = 1500;

/** Signs a browser in through the provider, by the authorization code flow with PKCE. `cookies` are Set-Cookie values. */
export interface CodeFlow {
  readonly label: string;
  /** `returnTo` comes back from `finish` as it is, so it must already be a safe address. */
  begin(request: Request, returnTo: string): Promise<{ location: string; cookies: string[] }>;
  /** Handles the provider's redirect to the console's `/oidc/callback`. */
  finish(request: Request): Promise<{ returnTo: string; cookies: string[] }>;
}

/** What the browser keeps between the two steps, signed, so that any instance can finish what another began. */
type Flow = Record<"state" | "nonce" | "verifier" | "redirectUri" | "returnTo", string>;

interface Parts {
  readonly oidc: OidcOptions;
  readonly clientId: string;
  readonly provider: Provider;
  readonly admit: AdmitOutsideUser;
  readonly signed: SignedTokens;
  readonly jar: CookieJar;
  readonly origins: Origins;
  readonly cookies: CookieSignIns;
}

const refused = (detail: string): Problem => new Problem(401, "provider-sign-in-failed", detail);

export function createCodeFlow(
  { clock, log, paths }: IdentityDeps,
  { oidc, clientId, provider, admit, signed, jar, origins, cookies }: Parts,
): CodeFlow {
  const label = oidc.label ?? new URL(oidc.issuer).host;

  async function connect(): Promise<{ client: typeof import("openid-client"); config: Configuration }> {
    const [client, metadata] = await Promise.all([import("openid-client"), provider.metadata()]);
    const takesPost = metadata.token_endpoint_auth_methods_supported?.includes("client_secret_post");
    const withSecret = takesPost ? client.ClientSecretPost : client.ClientSecretBasic;
    const authentication = oidc.clientSecret === undefined ? client.None() : withSecret(oidc.clientSecret);
    const config = new client.Configuration(metadata, clientId, undefined, authentication);
    config.timeout = PROVIDER_TIMEOUT_MS / 1000;
    // The settings allow plain HTTP on loopback only.
    if (oidc.issuer.startsWith("http:")) client.allowInsecureRequests(config);
    return { client, config };
  }

  async function exchange(request: Request, flow: Flow): Promise<ProviderClaims> {
    const { client, config } = await connect();
    try {
      const callback = new URL(flow.redirectUri);
      callback.search = new URL(request.url).search;
      const checks = { pkceCodeVerifier: flow.verifier, expectedState: flow.state, expectedNonce: flow.nonce };
      const answer = await client.authorizationCodeGrant(config, callback, checks);
      // openid-client trusts the connection and leaves the signature unchecked.
      const claims = await provider.verify(answer.id_token ?? "", clientId);
      if (!claims) throw new Error("The ID token does not hold. Check oidc.algorithms");
      if (!config.serverMetadata().userinfo_endpoint) return claims;
      return { ...(await client.fetchUserInfo(config, answer.access_token, claims.sub)), ...claims };
    } catch (error) {
      if (error instanceof Problem) throw error;
      const answered = error instanceof Error && "error" in error ? String(error.error).slice(0, 100) : undefined;
      log.warn("A sign-in through the provider failed", { error, answered });
      throw refused(`${label} did not confirm who you are. Try again.`);
    }
  }

  return {
    label,
    async begin(request, returnTo) {
      const site = origins.siteOf(request);
      if (site === undefined) throw new Problem(400, "invalid-host", "The request's Host header is not usable.");
      const { client, config } = await connect();
      const flow: Flow = {
        state: randomText(16),
        nonce: randomText(16),
        verifier: randomText(),
        redirectUri: `${site}${paths.console}/oidc/callback`,
        returnTo: returnTo.length > MAX_RETURN_LENGTH ? (paths.console ?? "/") : returnTo,
      };
      const location = client.buildAuthorizationUrl(config, {
        redirect_uri: flow.redirectUri,
        scope: oidc.scope ?? "openid profile email",
        state: flow.state,
        nonce: flow.nonce,
        code_challenge: await client.calculatePKCECodeChallenge(flow.verifier),
        code_challenge_method: "S256",
      });
      const kept = await signed.sign("code-flow", flow, clock() + FLOW_SECONDS * 1000);
      return { location: location.href, cookies: [jar.write(request, "portcullis-flow", kept, FLOW_SECONDS)] };
    },
    async finish(request) {
      const kept = await signed.verify("code-flow", jar.read(request, "portcullis-flow") ?? "");
      if (!kept) throw refused("This sign-in took too long, or began in another browser. Try again.");
      const flow = kept.claims as Flow;
      const user = await admit(userFromClaims(oidc, await exchange(request, flow)));
      if (user.disabled) throw refused("Your account here is disabled.");
      const signedIn = await cookies.start(request, user.id);
      return { returnTo: flow.returnTo, cookies: [...signedIn, jar.clear(request, "portcullis-flow")] };
    },
  };
}
