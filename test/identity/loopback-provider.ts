import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { exportJWK, generateKeyPair } from "jose";
import Provider from "oidc-provider";

export const AUDIENCE = "https://api.example.com";
export const CLIENT = { clientId: "console", clientSecret: "the console's client secret" };

export type LoopbackProvider = Awaited<ReturnType<typeof startProvider>>;

/** `oidc-provider` on loopback. Whoever is in `state.visitor` signs in and consents without a page. */
export async function startProvider() {
  const state = {
    visitor: { sub: "nobody" } as { sub: string; [claim: string]: unknown },
    isDown: false,
    redirectUri: "http://127.0.0.1/unused",
    requests: [] as string[],
  };
  let provider: any;
  let signingKey: any;
  let nextClaims: object = {};

  const server = createServer(async (request, response) => {
    state.requests.push(request.url!);
    if (state.isDown) return void response.writeHead(502).end();
    if (!request.url!.startsWith("/interaction/")) return provider.callback()(request, response);
    const { params } = await provider.interactionDetails(request, response);
    const accountId = state.visitor.sub;
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  async function configure() {
    const key = { ...(await exportJWK(signingKey.privateKey)), kid: signingKey.kid, alg: "ES256" };
    const signed = { id_token_signed_response_alg: "ES256" };
    provider = new Provider(issuer, {
      jwks: { keys: [key] },
      cookies: { keys: ["a key for the provider's cookies"] },
      clients: [
        {
          client_id: CLIENT.clientId,
          client_secret: CLIENT.clientSecret,
          redirect_uris: [state.redirectUri],
          ...signed,
        },
        {
          client_id: "service",
          client_secret: "service",
          grant_types: ["client_credentials"],
          response_types: [],
          ...signed,
        },
      ],
      pkce: { required: () => true },
      claims: { profile: ["name", "preferred_username", "groups"], email: ["email"] },
      findAccount: (_: unknown, accountId: string) => ({ accountId, claims: () => state.visitor }),
      ttl: Object.fromEntries(
        ["AccessToken", "ClientCredentials", "Grant", "IdToken", "Interaction", "Session"].map((kind) => [kind, 600]),
      ),
      formats: {
        customizers: { jwt: (_: unknown, __: unknown, jwt: any) => void Object.assign(jwt.payload, nextClaims) },
      },
      features: {
        devInteractions: { enabled: false },
        clientCredentials: { enabled: true },
        resourceIndicators: {
          getResourceServerInfo: () => ({ scope: "", accessTokenFormat: "jwt", jwt: { sign: { alg: "ES256" } } }),
        },
      },
    });
  }

  async function rotateKey() {
    signingKey = { ...(await generateKeyPair("ES256", { extractable: true })), kid: crypto.randomUUID() };
    await configure();
  }
  await rotateKey();

  return {
    issuer,
    state,
    rotateKey,
    async allowRedirectTo(uri: string) {
      state.redirectUri = uri;
      await configure();
    },
    /** An access token from the token endpoint, with these claims laid over the provider's own. */
    async accessToken(claims: object): Promise<string> {
      nextClaims = claims;
      const response = await fetch(`${issuer}/token`, {
        method: "POST",
        headers: { authorization: `Basic ${btoa("service:service")}` },
        body: new URLSearchParams({ grant_type: "client_credentials", resource: AUDIENCE }),
      });
      const answer: any = await response.json();
      if (!response.ok) throw new Error(JSON.stringify(answer));
      return answer.access_token;
    },
    /** Follows the provider's redirects as a new browser would, and returns the address that it is sent back to. */
    async visit(location: string) {
      const cookies = new Bun.CookieMap();
      let address = new URL(location);
      while (address.origin === issuer) {
        const cookie = Array.from(cookies, ([name, value]) => `${name}=${value}`).join("; ");
        const response = await fetch(address, { redirect: "manual", headers: { cookie } });
        if (!response.headers.has("location")) throw new Error(await response.text());
        for (const { name, value } of response.headers.getSetCookie().map((set) => Bun.Cookie.parse(set)))
          cookies.set(name, value);
        address = new URL(response.headers.get("location")!, address);
      }
      return address;
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
