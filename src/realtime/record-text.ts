/**
 * A record as text that gives its values back with their types. Plain JSON would hand a field's check a string where
 * it gets a date over HTTP, and so could change its answer. Every JSON string starts with the letter of its type.
 */
export function recordToText(record: unknown): string {
  return JSON.stringify(record, function (this: Record<string, unknown>, key, asJson: unknown) {
    const value = this[key];
    if (value instanceof Date) return `d${value.getTime()}`;
    if (value instanceof Uint8Array) return `b${value.toBase64()}`;
    if (typeof value === "bigint") return `i${value}`;
    if (typeof asJson === "number" && !Number.isFinite(asJson)) return `n${asJson}`;
    return typeof asJson === "string" ? `s${asJson}` : asJson;
  });
}

const READERS: Readonly<Record<string, (text: string) => unknown>> = {
  d: (text) => new Date(Number(text)),
  b: (text) => Buffer.from(text, "base64"),
  i: BigInt,
  n: Number,
  s: String,
};

export function recordFromText(text: string): unknown {
  return JSON.parse(text, (_key, value: unknown) =>
    typeof value === "string" ? READERS[value.charAt(0)]?.(value.slice(1)) : value,
  );
}
