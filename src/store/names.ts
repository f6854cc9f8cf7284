import { Problem } from "../support/problem";
import { usernameKey } from "./username-key";

export const MAX_USERNAME_LENGTH = 254;
export const MAX_ROLE_NAME_LENGTH = 100;

/** Control characters, and those that reorder the text around them. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202A-\u202E\u2066-\u2069]/u;
const INVISIBLE = /[\u00AD\u200B\u200E\u200F\u2060\uFEFF]/;

export const invalidField = (field: string, why: string): Problem =>
  new Problem(422, "invalid-field", `The ${field} ${why}.`, { field });

/** Whether PostgreSQL can take this as text. Nothing stored equals a text that it cannot take. */
export const isStorable = (text: string): boolean => text.isWellFormed() && !text.includes("\0");

/** One line of a person's text, trimmed. It may be empty. */
export function checkText(field: string, text: string, maxLength: number): string {
  if (typeof text !== "string") throw invalidField(field, "must be text");
  const trimmed = text.trim();
  if (trimmed.length > maxLength) throw invalidField(field, `is longer than ${maxLength} characters`);
  if (!trimmed.isWellFormed() || UNPRINTABLE.test(trimmed))
    throw invalidField(field, "has a line break or a character that cannot be printed");
  return trimmed;
}

export function checkUsername(given: string): string {
  const username = checkName("username", given, MAX_USERNAME_LENGTH);
  const key = usernameKey(username);
  // One character can stand for eighteen, and an index takes only so long a key.
  if (key.length > 2 * MAX_USERNAME_LENGTH) throw invalidField("username", "is too long once it is spelt out");
  if (/^(?:job:|\((?:system|command)\)$)/.test(key))
    throw invalidField("username", `"${username}" is how the audit log names what no person did`);
  return username;
}

export const checkRoleName = (name: string): string => checkName("role name", name, MAX_ROLE_NAME_LENGTH);

/** A name is also a segment of a URL, so it must come back from one unchanged. */
function checkName(field: string, text: string, maxLength: number): string {
  const name = checkText(field, text, maxLength).normalize("NFC");
  if (name === "") throw invalidField(field, "is empty");
  if (INVISIBLE.test(name)) throw invalidField(field, "has an invisible character");
  if (name === "." || name === "..") throw invalidField(field, `cannot be "${name}"`);
  if (/%[0-9a-f]{2}/i.test(name)) throw invalidField(field, "cannot hold a URL escape such as %20");
  return name;
}

/** A name from a route's parameter, in which the router leaves some escapes, such as `%2F`. */
export function nameFromPath(param: string): string {
  return param.replace(/%([2-7][0-9a-f])/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}
