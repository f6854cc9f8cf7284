import type { Credential } from "./authenticator";
import type { CookieJar } from "./cookie-jar";
import type { IdentityDeps } from "./deps";
import { randomText } from "./digests";
import type { LoginThrottle } from "./login-throttle";
import type { Logins, UsernameAndPassword } from "./logins";
import type { Lifetimes } from "./options";
import type { Entrant, SignIns } from "./sign-ins";
import type { SignedTokens } from "./signed-tokens";

/** A browser's sign-in. Each method returns the values of the Set-Cookie headers to send. */
export interface CookieSignIns {
  login(request: Request, given: UsernameAndPassword): Promise<string[]>;
  /** Signs in a user who has proved who they are in another way. */
  start(request: Request, userId: string): Promise<string[]>;
  logout(request: Request, credential: Credential | undefined): Promise<string[]>;
}

interface Parts {
  readonly lifetimes: Lifetimes;
  readonly jar: CookieJar;
  readonly logins: Logins;
  readonly throttle: LoginThrottle;
  readonly signIns: SignIns;
  readonly signed: SignedTokens;
}

export function createCookieSignIns(
  { clock }: IdentityDeps,
  { lifetimes, jar, logins, throttle, signIns, signed }: Parts,
): CookieSignIns {
  async function cookieFor(request: Request, entrant: Entrant): Promise<string> {
    const expiresAt = clock() + lifetimes.cookie * 1000;
    const sid = await signIns.begin(entrant, "cookie", expiresAt, request);
    const value = await signed.sign("cookie", { sub: entrant.userId, sid, csrf: randomText(18) }, expiresAt);
    return jar.write(request, "portcullis", value, lifetimes.cookie);
  }

  return {
    async login(request, given) {
      const entrant = await logins.verify(request, given);
      return [await cookieFor(request, entrant), throttle.deviceCookie(request, entrant.passwordHash)];
    },
    start: async (request, userId) => [await cookieFor(request, { userId })],
    async logout(request, credential) {
      if (credential?.signInId) await signIns.logout(credential);
      return [jar.clear(request, "portcullis")];
    },
  };
}
