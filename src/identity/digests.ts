import { createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";

export function randomText(bytes = 32): string {
  return randomBytes(bytes).toString("base64url");
}

/** What is stored in place of a random secret. It is too long to guess, so a fast hash is enough. */
export function digest(text: string): string {
  return createHash("sha256").update(text).digest("base64url");
}

export function keyedDigest(key: string, text: string): string {
  return createHmac("sha256", key).update(text).digest("base64url");
}

/** Takes the same time wherever the two differ. */
export function isSameSecret(one: string, other: string): boolean {
  return timingSafeEqual(Buffer.from(digest(one)), Buffer.from(digest(other)));
}
