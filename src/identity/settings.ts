import { SetupError } from "../support/setup-error";
import type { IdentityOptions, Lifetimes, LoginLimits, OidcOptions } from "./options";
import { passwordFault } from "./password-hashing";

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
/** RFC 7518 asks for a key as long as the hash. */
const MIN_SECRET_LENGTH = 32;
const MAX_COUNT = 1_000_000_000;
const ASYMMETRIC_ALGORITHM = /^(?:[REP]S(?:256|384|512)|EdDSA|Ed25519)$/;

export interface IdentitySettings extends IdentityOptions {
  readonly lifetimes: Lifetimes;
  readonly loginLimits: LoginLimits;
  readonly credentialCacheSize: number;
}

/** Fills in the defaults, and refuses a bad value by its name without quoting a secret. */
export function identitySettings(options: IdentityOptions): IdentitySettings {
  checkSecrets(options);
  if (options.oidc) checkOidc(options.oidc);
  const weakness = options.adminPassword === undefined ? undefined : passwordFault(options.adminPassword);
  if (weakness) refuse("adminPassword (PORTCULLIS_ADMIN_PASSWORD)", weakness);
  if (options.authenticate !== undefined && typeof options.authenticate !== "function") {
    refuse("authenticate", "must be a function");
  }
  const { allowedOrigins = [] } = options;
  if (!Array.isArray(allowedOrigins) || allowedOrigins.some((origin) => URL.parse(origin)?.origin !== origin)) {
    refuse("allowedOrigins", 'must list origins without a path, such as "https://app.example.com"');
  }
  return {
    ...options,
    credentialCacheSize: count("credentialCacheSize", options.credentialCacheSize ?? 20_000),
    lifetimes: counts("lifetimes", options.lifetimes, {
      accessToken: 15 * MINUTE,
      signIn: 30 * DAY,
      cookie: 12 * HOUR,
      link: 3 * DAY,
    }),
    loginLimits: counts("loginLimits", options.loginLimits, {
      window: 15 * MINUTE,
      perAccountAndAddress: 10,
      perAddress: 100,
      perAccount: 100,
    }),
  };
}

function checkSecrets({ secret, previousSecrets = [] }: IdentityOptions): void {
  const isWeak = (value: unknown) => typeof value !== "string" || value.length < MIN_SECRET_LENGTH;
  const previous = "previousSecrets (PORTCULLIS_PREVIOUS_SECRETS)";
  if (secret !== undefined && isWeak(secret)) {
    refuse(
      "secret (PORTCULLIS_SECRET)",
      `needs at least ${MIN_SECRET_LENGTH} characters. Make one with: openssl rand -base64 32`,
    );
  }
  if (!Array.isArray(previousSecrets) || previousSecrets.some(isWeak)) {
    refuse(previous, `must list secrets of at least ${MIN_SECRET_LENGTH} characters`);
  }
}

function checkOidc({ issuer, audience, algorithms, clientId, clientSecret, scope, roles }: OidcOptions): void {
  const url = URL.parse(issuer);
  const onLoopback = url?.protocol === "http:" && ["localhost", "127.0.0.1", "[::1]"].includes(url.hostname);
  if (!url || (url.protocol !== "https:" && !onLoopback) || url.search || url.pathname.includes("/.well-known/")) {
    refuse("oidc.issuer", "must be the provider's issuer: an https URL, or an http one on loopback");
  }
  for (const [name, value] of Object.entries({ audience, clientId, clientSecret, scope })) {
    if (value !== undefined && !isText(value)) refuse(`oidc.${name}`, "must be text that is not empty");
  }
  if (!audience && !clientId) refuse("oidc", "needs an audience, a clientId or both");
  if (scope && !scope.split(" ").includes("openid")) refuse("oidc.scope", 'must include "openid"');
  if (algorithms && !(Array.isArray(algorithms) && algorithms.length > 0 && algorithms.every(isAsymmetric))) {
    refuse("oidc.algorithms", 'must list public-key algorithms, such as "RS256" or "ES256"');
  }
  if (roles && !(isText(roles.claim) && roles.map && Object.values(roles.map).flat().every(isText))) {
    refuse("oidc.roles", 'must look like { claim: "groups", map: { "a group": "a role" } }');
  }
}

const isText = (value: unknown): boolean => typeof value === "string" && value !== "";
const isAsymmetric = (algorithm: string): boolean => ASYMMETRIC_ALGORITHM.test(algorithm);

function counts<T extends Record<keyof T, number>>(group: string, given: Partial<T> | undefined, defaults: T): T {
  const entries = Object.entries(given ?? {}).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (!(name in defaults)) refuse(`${group}.${name}`, `is unknown. There are: ${Object.keys(defaults).join(", ")}`);
    count(`${group}.${name}`, value);
  }
  return { ...defaults, ...Object.fromEntries(entries) };
}

function count(name: string, value: unknown): number {
  if (typeof value === "number" && Number.isInteger(value) && value > 0 && value <= MAX_COUNT) return value;
  return refuse(name, `must be a whole number from 1 to ${MAX_COUNT}, not ${JSON.stringify(value)}`);
}

function refuse(setting: string, fault: string): never {
  throw new SetupError("invalid-setting", `The setting ${setting} ${fault}.`);
}
