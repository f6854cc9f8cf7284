import { type BodyLimits, defaultBodyLimits } from "../http/body-limits";
import { type IpRange, parseIpRange } from "../policy/ip-range";
import { Policy } from "../policy/policy";
import { createLogger, type Logger, logFormats } from "../support/logger";
import { SetupError } from "../support/setup-error";
import type { GateOptions } from "./options";

const DEFAULT_PREFIXES = {
  auth: "/auth",
  api: "/admin/api",
  console: "/admin",
  docs: "/swagger",
  realtime: "/ws",
  metrics: "/admin/metrics",
  health: "/admin/health",
} as const;

export type PartName = keyof typeof DEFAULT_PREFIXES;
export const partNames = Object.keys(DEFAULT_PREFIXES) as PartName[];

export interface Settings {
  /** Checked only by `listen`, which may be given another. */
  readonly port: number | string;
  readonly host: string | undefined;
  readonly databaseUrl: string | undefined;
  readonly dataDir: string;
  readonly secret: string | undefined;
  readonly previousSecrets: readonly string[] | undefined;
  readonly adminPassword: string | undefined;
  readonly publicUrl: string | undefined;
  readonly proxies: readonly IpRange[];
  readonly log: Logger;
  readonly limits: BodyLimits;
  readonly drainTimeoutMs: number;
  /** `undefined` for a part that is off. */
  readonly paths: Readonly<Record<PartName, string | undefined>>;
}

const refuse = (setting: string, why: string): SetupError =>
  new SetupError("invalid-setting", `The setting ${setting} ${why}`);

/** Joins the options with the environment, and refuses what is wrong before anything is opened. */
export function readSettings(
  options: GateOptions,
  env: Readonly<Record<string, string | undefined>> = process.env,
): Settings {
  if (!(options?.policy instanceof Policy))
    throw refuse("policy", "is missing. Pass what definePolicy returns: portcullis({ policy }).");
  const variable = (name: string): string | undefined => env[name] || undefined;
  const list = (name: string): string[] | undefined =>
    variable(name)
      ?.split(",")
      .map((item) => item.trim())
      .filter(Boolean);
  const limits = { ...defaultBodyLimits, ...options.limits };
  for (const [name, value] of Object.entries(limits)) checkPositive(`limits.${name}`, value);
  // A test that asks for a database in memory must not get the real one from the environment.
  const databaseUrl = options.databaseUrl ?? (options.dataDir === ":memory:" ? undefined : variable("DATABASE_URL"));
  return {
    port: options.port ?? variable("PORT") ?? 3000,
    host: options.host || variable("HOST"),
    databaseUrl: checkDatabaseUrl(databaseUrl || undefined),
    dataDir: options.dataDir || (variable("PORTCULLIS_DATA_DIR") ?? ".portcullis"),
    secret: options.secret ?? variable("PORTCULLIS_SECRET"),
    previousSecrets: options.previousSecrets ?? list("PORTCULLIS_PREVIOUS_SECRETS"),
    adminPassword: options.adminPassword ?? variable("PORTCULLIS_ADMIN_PASSWORD"),
    publicUrl: checkPublicUrl(options.publicUrl ?? variable("PORTCULLIS_PUBLIC_URL")),
    proxies: (options.trustedProxies ?? list("PORTCULLIS_TRUSTED_PROXIES") ?? []).map(readProxy),
    log: readLogger(options.logger ?? variable("PORTCULLIS_LOG") ?? (env.NODE_ENV === "production" ? "json" : "text")),
    limits,
    drainTimeoutMs: checkPositive("drainTimeoutMs", options.drainTimeoutMs ?? 10_000),
    paths: Object.fromEntries(partNames.map((name) => [name, readPrefix(name, options)])) as Settings["paths"],
  };
}

function checkPositive(setting: string, value: number): number {
  if (Number.isInteger(value) && value > 0) return value;
  throw refuse(setting, `must be a positive whole number, not ${String(value)}.`);
}

function checkDatabaseUrl(url: string | undefined): string | undefined {
  if (url === undefined || /^postgres(?:ql)?:\/\//.test(url)) return url;
  // The value is not quoted, as it may hold a password.
  throw refuse("databaseUrl (DATABASE_URL)", "must start with postgres:// or postgresql://.");
}

function checkPublicUrl(text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  throw refuse(
    "publicUrl (PORTCULLIS_PUBLIC_URL)",
    "must be a scheme and a host, such as https://app.example.com, with no path.",
  );
}

function readProxy(source: string): IpRange {
  try {
    return parseIpRange(source);
  } catch (error) {
    throw refuse("trustedProxies (PORTCULLIS_TRUSTED_PROXIES)", `is refused: ${(error as Error).message}`);
  }
}

function readLogger(given: Logger | string): Logger {
  if (typeof given !== "string") return given;
  const format = logFormats.find((known) => known === given);
  if (format) return createLogger(format);
  throw refuse("logger (PORTCULLIS_LOG)", `must be one of ${logFormats.join(", ")}, not ${JSON.stringify(given)}.`);
}

function readPrefix(name: PartName, options: GateOptions): string | undefined {
  const part = options[name];
  if (part === false) return undefined;
  const prefix = part?.prefix ?? DEFAULT_PREFIXES[name];
  if (/^(?:\/[\w~-][\w.~-]*)+$/.test(prefix)) return prefix;
  throw refuse(
    `${name}.prefix`,
    `must be a plain path with no trailing slash, such as ${DEFAULT_PREFIXES[name]}, not ${JSON.stringify(prefix)}.`,
  );
}
