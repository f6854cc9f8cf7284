import type { Part } from "../http/part";
import { type ApiKeys, createApiKeys } from "./api-keys";
import { authRoutes } from "./auth-routes";
import type { Authenticator } from "./authenticator";
import { clearExpired } from "./clear-expired";
import { createCookieJar } from "./cookie-jar";
import { type CookieSignIns, createCookieSignIns } from "./cookie-sign-ins";
import { createAuthenticator } from "./create-authenticator";
import type { IdentityDeps } from "./deps";
import { createFirstAdministrator, type FirstAdministrator } from "./first-administrator";
import { createKeyring } from "./keyring";
import { createLoginThrottle } from "./login-throttle";
import { createLogins } from "./logins";
import type { IdentityOptions } from "./options";
import { createOrigins } from "./origins";
import { type CodeFlow, createCodeFlow } from "./outside/code-flow";
import { createHook } from "./outside/hook";
import { createOutsideUsers } from "./outside/outside-users";
import { createProvider } from "./outside/provider";
import { createProviderTokens } from "./outside/provider-tokens";
import { createPasswordLinks, type PasswordLinks } from "./password-links";
import { createPasswords, type Passwords } from "./passwords";
import { identitySettings } from "./settings";
import { createSignIns, type SignIns } from "./sign-ins";
import { createSignedTokens } from "./signed-tokens";
import { createTokens, type Tokens } from "./tokens";

export type { IdentityOptions };

const UPKEEP_INTERVAL_MS = 60_000;

export interface IdentityApi {
  /**
   * Replaces the generated signing secret on every instance, and signs nobody out. What the old one signed holds until
   * it expires. With `revoke` it is refused at once: clients refresh, and the console asks for a new sign-in.
   */
  rotateSecret(options?: { readonly revoke?: boolean }): Promise<void>;
  /** What a page must send back in `x-csrf-token`, if the request came with the sign-in cookie. */
  csrfToken(request: Request): Promise<string | undefined>;
}

/** The services join the caller's transaction, and leave it to the caller to check permissions. */
export interface Identity {
  readonly authenticator: Authenticator;
  readonly part: Part;
  readonly api: IdentityApi;
  readonly passwords: Passwords;
  readonly signIns: SignIns;
  readonly tokens: Tokens;
  readonly links: PasswordLinks;
  readonly setup: FirstAdministrator;
  readonly cookies: CookieSignIns;
  readonly keys: ApiKeys;
  readonly codeFlow: CodeFlow | undefined;
  setupToken(): string | undefined;
  /** Saves the last uses of keys and clears what has expired. It runs each minute. */
  upkeep(): Promise<void>;
  start(): Promise<void>;
  stop(): Promise<void>;
}

export function createIdentity(deps: IdentityDeps, options: IdentityOptions = {}): Identity {
  const settings = identitySettings(options);
  const { lifetimes, oidc, authenticate } = settings;

  const keyring = createKeyring(deps, settings);
  const signed = createSignedTokens(deps, keyring);
  const jar = createCookieJar(deps);
  const origins = createOrigins(deps, settings.allowedOrigins);
  const signIns = createSignIns(deps);
  const throttle = createLoginThrottle(deps, { limits: settings.loginLimits, keyring, jar });
  const logins = createLogins(deps, throttle);
  const tokens = createTokens(deps, { lifetimes, signIns, signed });
  const cookies = createCookieSignIns(deps, { lifetimes, jar, logins, throttle, signIns, signed });
  const passwords = createPasswords(deps, { logins, signIns });
  const links = createPasswordLinks(deps, { lifetimes, passwords });
  const setup = createFirstAdministrator(deps, settings);
  const keys = createApiKeys(deps, keyring);

  const admit = createOutsideUsers(deps);
  const outside = oidc && { oidc, provider: createProvider(deps, oidc), admit, signIns, signed, jar, origins, cookies };
  const providerTokens =
    outside && oidc.audience ? createProviderTokens(deps, { ...outside, audience: oidc.audience }) : undefined;
  const codeFlow = outside && oidc.clientId ? createCodeFlow(deps, { ...outside, clientId: oidc.clientId }) : undefined;
  const hook =
    authenticate && createHook(deps, { authenticate, admit, origins, capacity: settings.credentialCacheSize });
  const authenticator = createAuthenticator(deps, { settings, signed, keys, jar, origins, providerTokens, hook });

  let timer: Timer | undefined;
  let running: Promise<void> | undefined;
  const report = (error: unknown): void => deps.log.warn("The upkeep of sign-ins and keys failed", { error });

  async function upkeep(): Promise<void> {
    await keys.saveUses();
    await clearExpired(deps);
    // The bus delivers at most once.
    await keyring.reload();
  }

  return {
    authenticator,
    part: authRoutes(deps, { logins, tokens, signIns, passwords, links, setup }),
    api: {
      rotateSecret: ({ revoke = false } = {}) => keyring.rotate(revoke),
      async csrfToken(request) {
        const found = await authenticator.identify(request);
        return typeof found === "string" ? undefined : found.csrfToken;
      },
    },
    passwords,
    signIns,
    tokens,
    links,
    setup,
    cookies,
    keys,
    codeFlow,
    setupToken: setup.token,
    upkeep,
    async start() {
      await keyring.start();
      await setup.start();
      timer = setInterval(() => {
        running ??= upkeep()
          .catch(report)
          .finally(() => {
            running = undefined;
          });
      }, UPKEEP_INTERVAL_MS).unref();
    },
    async stop() {
      clearInterval(timer);
      keyring.stop();
      await running;
      await keys.saveUses().catch(report);
    },
  };
}
