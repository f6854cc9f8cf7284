import { randomBytes } from "node:crypto";
import { availableParallelism } from "node:os";
import { isStorable } from "../store/names";
import { Problem } from "../support/problem";
import { Limiter } from "./limiter";

export const MIN_PASSWORD_LENGTH = 8;
export const MAX_PASSWORD_LENGTH = 256;

/** One core is left to the event loop, so that a burst of logins cannot starve other requests. */
export const HASHING_SLOTS = Math.max(1, Math.min(4, availableParallelism() - 1));

const ARGON2 = { algorithm: "argon2id", memoryCost: 19_456, timeCost: 2 } as const;

// Shared by all gates of the process, as its cores are. A slot is never held across a query.
const hashing = new Limiter(HASHING_SLOTS);

const noise = (bytes: number): string => randomBytes(bytes).toString("base64").replaceAll("=", "");

/** No password matches it, and finding that out takes as long as with a real hash. */
export const DECOY_HASH = `$argon2id$v=19$m=${ARGON2.memoryCost},t=${ARGON2.timeCost},p=1$${noise(32)}$${noise(32)}`;

/** Why this cannot be a password, worded to follow its subject. */
export function passwordFault(password: string): string | undefined {
  if (typeof password !== "string") return "must be text";
  // A character is at most two code units, so this cut keeps the answer and spares splitting a huge text.
  const { length } = [...password.slice(0, 2 * MAX_PASSWORD_LENGTH + 1)];
  if (length < MIN_PASSWORD_LENGTH) return `needs at least ${MIN_PASSWORD_LENGTH} characters`;
  if (length > MAX_PASSWORD_LENGTH) return `may have at most ${MAX_PASSWORD_LENGTH} characters`;
  if (!isStorable(password)) return "holds a NUL byte or half of a character";
  return undefined;
}

export function checkPassword(password: string): void {
  const fault = passwordFault(password);
  if (fault) throw new Problem(422, "invalid-password", `The password ${fault}.`, { field: "password" });
}

/** Checks a new password and hashes it. Keyboards differ in the Unicode form that they send, so that is evened out. */
export async function hashPassword(password: string): Promise<string> {
  checkPassword(password);
  return hashing.run(() => Bun.password.hash(password.normalize("NFKC"), ARGON2));
}

export async function passwordMatches(password: string, hash: string): Promise<boolean> {
  // What could never have been set is still verified, against the decoy, so that every failure costs the same.
  const [text, against] = passwordFault(password) ? ["impossible", DECOY_HASH] : [password.normalize("NFKC"), hash];
  return hashing.run(() => Bun.password.verify(text, against));
}
