export type LogFields = Readonly<Record<string, unknown>>;

/** Where Portcullis writes its log. Fields never hold a password, a token or a secret. */
export interface Logger {
  info(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
  error(message: string, fields?: LogFields): void;
}

export const logFormats = ["text", "json", "silent"] as const;
export type LogFormat = (typeof logFormats)[number];
type Level = keyof Logger;

export function createLogger(format: LogFormat): Logger {
  const write = (level: Level) => (message: string, fields?: LogFields) => {
    if (format === "silent") return;
    const line = format === "json" ? asJson(level, message, fields) : asText(level, message, fields);
    if (level === "info") console.log(line);
    else console.warn(line);
  };
  return { info: write("info"), warn: write("warn"), error: write("error") };
}

function asJson(level: Level, message: string, fields?: LogFields): string {
  return JSON.stringify({ time: new Date().toISOString(), level, message, ...fields }, describeErrors);
}

function asText(level: Level, message: string, fields: LogFields = {}): string {
  const pairs = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}=${JSON.stringify(value, describeErrors)}`);
  return `${level === "info" ? "" : `${level}: `}${message}${pairs.join("")}`;
}

/** A failed query quotes its parameters, which may be secrets, so only the driver's own error is logged. */
function describeErrors(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  if (!(value instanceof Error)) return value;
  const error = "params" in value && value.cause instanceof Error ? value.cause : value;
  return `${error.name}: ${error.message}`;
}
