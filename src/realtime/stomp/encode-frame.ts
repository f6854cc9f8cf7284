import { escapeHeader } from "./escaping";
import { escapesHeaders, type FrameHeaders, type Version } from "./frame";

/** Text travels as a text message and bytes as a binary one. */
export type Wire = string | Uint8Array;

export function encodeFrame(command: string, headers: FrameHeaders, body: Wire, version: Version): Wire {
  const lines = encodeHeaders(headers, escapesHeaders(command) ? version : undefined);
  return joinFrame(`${command}\n${lines}`, body);
}

/** One line for each header. Without a version, nothing is escaped. */
export function encodeHeaders(headers: FrameHeaders, version: Version | undefined): string {
  const encode = (text: string): string => (version ? escapeHeader(text, version) : text);
  let lines = "";
  for (const [name, value] of Object.entries(headers)) lines += `${encode(name)}:${encode(value)}\n`;
  return lines;
}

/** Completes header lines with the body's length, the body and the closing NUL. */
export function joinFrame(head: string, body: Wire): Wire {
  const start = body.length === 0 ? `${head}\n` : `${head}content-length:${Buffer.byteLength(body)}\n\n`;
  return typeof body === "string" ? `${start}${body}\0` : Buffer.concat([Buffer.from(start), body, Buffer.of(0)]);
}
