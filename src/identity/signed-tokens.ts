import { decodeProtectedHeader } from "jose";
import type { Credential } from "./authenticator";
import { VerifiedCredential } from "./credential";
import type { IdentityDeps } from "./deps";
import { type Keyring, SIGNING_ALGORITHM, type Signer } from "./keyring";

export const OWN_ISSUER = "portcullis";

/** It becomes the audience, so that a token made for one use is refused for another. */
type Purpose = "token" | "cookie" | "code-flow";

interface Verified {
  readonly claims: Readonly<Record<string, unknown>>;
  readonly expiresAt: number;
  readonly signer: Signer;
}

export interface SignedTokens {
  sign(purpose: Purpose, claims: Record<string, string>, expiresAt: number): Promise<string>;
  verify(purpose: Purpose, token: string): Promise<Verified | undefined>;
  credential(via: "token" | "cookie", token: string): Promise<Credential | undefined>;
}

export function createSignedTokens(deps: IdentityDeps, keyring: Keyring): SignedTokens {
  const audienceFor = (purpose: Purpose): string => `${OWN_ISSUER}:${purpose}`;

  async function verify(purpose: Purpose, token: string): Promise<Verified | undefined> {
    const header = headerOf(token);
    if (!header) return undefined;
    for (const signer of await keyring.accepted(header.kid)) {
      // The plugin enforces none of these unless they are passed here.
      const claims = await signer.jwt.verify(token, {
        algorithms: [SIGNING_ALGORITHM],
        issuer: OWN_ISSUER,
        audience: audienceFor(purpose),
        requiredClaims: ["exp"],
        currentDate: new Date(deps.clock()),
      });
      if (claims) return { claims, expiresAt: Number(claims.exp) * 1000, signer };
    }
    return undefined;
  }

  return {
    verify,
    async sign(purpose, claims, expiresAt) {
      const registered = { iss: OWN_ISSUER, aud: audienceFor(purpose), exp: Math.floor(expiresAt / 1000), iat: false };
      return (await keyring.current()).jwt.sign({ ...claims, ...registered });
    },
    async credential(via, token) {
      const verified = await verify(via, token);
      if (!verified) return undefined;
      const { claims, expiresAt, signer } = verified;
      const { sub: userId, sid: signInId } = claims;
      const csrfToken = typeof claims.csrf === "string" ? claims.csrf : undefined;
      if (typeof userId !== "string" || typeof signInId !== "string" || (via === "cookie" && !csrfToken))
        return undefined;
      return new VerifiedCredential(deps, { via, userId, signInId, expiresAt, csrfToken, signer });
    },
  };
}

function headerOf(token: string): { readonly kid?: unknown } | undefined {
  try {
    return decodeProtectedHeader(token);
  } catch {
    return undefined;
  }
}
