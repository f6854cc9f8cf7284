import { eq } from "drizzle-orm";
import { lockAccess } from "../../store/lock-access";
import { providerTokens } from "../../store/schema/identity";
import { VerifiedCredential } from "../credential";
import type { Verifier } from "../credential-cache";
import type { IdentityDeps } from "../deps";
import { digest } from "../digests";
import type { OidcOptions } from "../options";
import type { SignIns } from "../sign-ins";
import { userFromClaims } from "./claims";
import type { AdmitOutsideUser } from "./outside-users";
import type { Provider, ProviderClaims } from "./provider";

interface Parts {
  readonly oidc: OidcOptions;
  readonly audience: string;
  readonly provider: Provider;
  readonly admit: AdmitOutsideUser;
  readonly signIns: SignIns;
}

type SeenToken = typeof providerTokens.$inferSelect;

/** Each of the provider's access tokens becomes a sign-in on first sight, so it can be listed and ended like any other. */
export function createProviderTokens(
  deps: IdentityDeps,
  { oidc, audience, provider, admit, signIns }: Parts,
): Verifier {
  const { store } = deps;

  async function find(tokenDigest: string): Promise<SeenToken | undefined> {
    const [seen] = await store.db.select().from(providerTokens).where(eq(providerTokens.digest, tokenDigest));
    return seen;
  }

  const record = (tokenDigest: string, claims: ProviderClaims): Promise<SeenToken> =>
    store.transaction(async (db) => {
      await lockAccess(store);
      const seenMeanwhile = await find(tokenDigest);
      if (seenMeanwhile) return seenMeanwhile;
      const { id: userId, disabled } = await admit(userFromClaims(oidc, claims));
      const expiresAt = claims.exp * 1000;
      // A disabled user's token is recorded as one whose sign-in has already ended.
      const signInId = disabled ? crypto.randomUUID() : await signIns.begin({ userId }, "provider", expiresAt);
      const seen = { digest: tokenDigest, userId, signInId, expiresAt: new Date(expiresAt) };
      await db.insert(providerTokens).values(seen);
      return seen;
    });

  return async (token) => {
    const claims = await provider.verify(token, audience);
    if (!claims) return undefined;
    // Only the signed part names a token: its holder can spell the same signature in other ways.
    const tokenDigest = digest(token.slice(0, token.lastIndexOf(".")));
    const { userId, signInId, expiresAt } = (await find(tokenDigest)) ?? (await record(tokenDigest, claims));
    return new VerifiedCredential(deps, { via: "provider", userId, signInId, expiresAt: expiresAt.getTime() });
  };
}
