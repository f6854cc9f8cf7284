import { Problem } from "../../support/problem";

/** The code pages that a Windows spreadsheet most often saves in. */
const LIKELY_CODE_PAGES = ["windows-1252", "windows-1250", "windows-1251"];
const SAMPLE_LENGTH = 100_000;

const refuse = (code: string, detail: string, members?: Record<string, unknown>): Problem =>
  new Problem(422, code, detail, members);

/** A byte-order mark decides, then the named encoding, then what the bytes can only be. A code page is never guessed. */
export function decodeText(bytes: Uint8Array, named?: string): string {
  refuseSpreadsheet(bytes);
  const encoding = markedEncoding(bytes) ?? (named || undefined) ?? unmarkedUtf16(bytes);
  const text = tryDecode(bytes, encoding ?? "utf-8");
  if (text !== undefined) return text;
  if (encoding === undefined || /^utf-?8$/i.test(encoding)) throw damaged(bytes) ?? ambiguous(bytes);
  throw refuse("invalid-encoding", `The file is not valid ${encoding}. Save it as "CSV UTF-8", or name its encoding.`);
}

/** `undefined` if it is neither UTF-8 nor UTF-16. */
export const decodeUnicode = (bytes: Uint8Array): string | undefined =>
  tryDecode(bytes, markedEncoding(bytes) ?? unmarkedUtf16(bytes) ?? "utf-8");

function refuseSpreadsheet([first, second, third, fourth]: Uint8Array): void {
  const isZip = first === 0x50 && second === 0x4b && third === 3 && fourth === 4;
  if (isZip || (first === 0xd0 && second === 0xcf && third === 0x11))
    throw refuse("not-text", 'This is a workbook or an archive, not a text file. Save it as "CSV UTF-8".');
}

function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : undefined;
}

/** A header is ASCII, so in UTF-16 every other byte of it is zero. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const start = bytes.subarray(0, 400);
  const zeros = (parity: number): number => start.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (zeros(1) > start.length / 5) return "utf-16le";
  return zeros(0) > start.length / 5 ? "utf-16be" : undefined;
}

function tryDecode(bytes: Uint8Array, encoding: string): string | undefined {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding as "utf-8", { fatal: true });
  } catch {
    throw refuse("unknown-encoding", `"${encoding.slice(0, 40)}" is not an encoding. Try utf-8 or windows-1252.`);
  }
  try {
    return decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Naming a code page for a file that is mostly UTF-8 would garble the rest of it. */
function damaged(bytes: Uint8Array): Problem | undefined {
  const text = new TextDecoder().decode(bytes);
  const firstBad = text.indexOf("\uFFFD");
  const nearby = text.slice(Math.max(0, firstBad - SAMPLE_LENGTH), firstBad + SAMPLE_LENGTH);
  const count = (pattern: RegExp): number => nearby.match(pattern)?.length ?? 0;
  if (count(/[\u0080-\uFFFC]/g) < 3 * count(/\uFFFD/g)) return undefined;
  const line = text.slice(0, firstBad).split("\n").length;
  return refuse("invalid-encoding", `The file is UTF-8, but line ${line} has a byte that is not. Retype it.`, { line });
}

/** Shows the first doubtful line in each likely code page, so that a person can tell which is right. */
function ambiguous(bytes: Uint8Array): Problem {
  const at = Math.max(
    0,
    bytes.findIndex((byte) => byte > 0x7f),
  );
  const line = bytes.subarray(0, at).reduce((lines, byte) => lines + Number(byte === 0x0a), 1);
  const around = bytes.subarray(Math.max(bytes.lastIndexOf(0x0a, at) + 1, at - 20), at + 20);
  const readings = LIKELY_CODE_PAGES.map((encoding) => ({
    encoding,
    text: new TextDecoder(encoding as "utf-8").decode(around).split(/[\r\n]/)[0] ?? "",
  }));
  const choices = readings.map(({ encoding, text }) => `${JSON.stringify(text)} in ${encoding}`).join(", ");
  return refuse(
    "ambiguous-encoding",
    `The file is not UTF-8, and its code page is ambiguous: line ${line} reads ${choices}. Name the encoding, or save it as "CSV UTF-8".`,
    { line, readings },
  );
}
