import type { Version } from "./frame";
import { quote, StompError } from "./stomp-error";

const ESCAPES: Readonly<Record<string, string>> = { "\\": "\\\\", "\n": "\\n", ":": "\\c", "\r": "\\r" };
const MEANINGS = new Map(Object.entries(ESCAPES).map(([meaning, sequence]) => [sequence, meaning]));

/** In 1.1 a carriage return is an ordinary character, and has no escape. */
const SPECIAL = { "1.1": /[\\\n:]/g, "1.2": /[\\\n:\r]/g };

export function escapeHeader(text: string, version: Version): string {
  return text.replace(SPECIAL[version], (character) => ESCAPES[character] as string);
}

export function unescapeHeader(text: string, version: Version): string {
  return text.replace(/\\.?/gs, (sequence) => {
    const meaning = MEANINGS.get(sequence);
    if (meaning === undefined || (meaning === "\r" && version === "1.1"))
      throw new StompError("malformed-frame", `STOMP ${version} has no escape ${quote(sequence)}.`);
    return meaning;
  });
}
