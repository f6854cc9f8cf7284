import { type Access, authenticated } from "../policy/access";
import { SetupError } from "../support/setup-error";

/** The settings under `portcullis({ realtime })`. */
export interface RealtimeOptions {
  /** How long a socket may take to send CONNECT. Default: 10,000. */
  readonly connectTimeoutMs?: number;
  /** The shortest time between heart-beats, each way; 0 turns them off. Default: 10,000. */
  readonly heartbeatMs?: number;
  /** The size of one client frame, headers included. Default: 262,144. */
  readonly maxFrameBytes?: number;
  /** Headers in one frame. Default: 64. */
  readonly maxHeaders?: number;
  /** The size of one frame's command and headers. Default: 16,384. */
  readonly maxHeaderBytes?: number;
  /** Frames from one socket, which may come in one burst. Default: 1,000. */
  readonly maxFramesPerSecond?: number;
  /** Subscriptions of one socket. Default: 256. */
  readonly maxSubscriptions?: number;
  /** Open transactions of one socket. Default: 8. */
  readonly maxTransactions?: number;
  /** What one socket's open transactions may hold together. Default: 1,048,576. */
  readonly maxTransactionBytes?: number;
  /** Sockets of one user, or of one address's anonymous clients, on one instance. Default: 64. */
  readonly maxSocketsPerUser?: number;
  /** What may wait for a slow reader before it is closed. Default: 4,194,304. */
  readonly maxBufferedBytes?: number;
}

/** As for every part, `access` replaces the rule or builds on it. Here that is the rule for CONNECT. */
export interface GivenOptions extends RealtimeOptions {
  readonly access?: Access | ((own: Access<never>, endpoint: { method: string; path: string }) => Access);
}

export type Settings = Required<RealtimeOptions> & { readonly connect: Access };

const limits = {
  connectTimeoutMs: 10_000,
  heartbeatMs: 10_000,
  maxFrameBytes: 256 * 1024,
  maxHeaders: 64,
  maxHeaderBytes: 16 * 1024,
  maxFramesPerSecond: 1000,
  maxSubscriptions: 256,
  maxTransactions: 8,
  maxTransactionBytes: 1024 * 1024,
  maxSocketsPerUser: 64,
  maxBufferedBytes: 4 * 1024 * 1024,
};

/** Timers take no longer delay. */
export const LARGEST_DELAY = 2 ** 31 - 1;

export function readSettings({ access = authenticated, ...given }: GivenOptions): Settings {
  const refuse = (name: string, problem: string): SetupError =>
    new SetupError("invalid-setting", `The setting realtime.${name} ${problem}.`);
  const connect = typeof access === "function" ? access(authenticated, { method: "CONNECT", path: "/" }) : access;
  if (typeof connect?.kind !== "string") throw refuse("access", "must be an access expression, such as permitAll");
  const settings = { ...limits, connect };
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(limits, name))
      throw refuse(name, `does not exist. Choose from ${["prefix", "access", ...Object.keys(limits)].join(", ")}`);
    if (value === undefined) continue;
    const least = name === "heartbeatMs" ? 0 : 1;
    if (!Number.isInteger(value) || value < least || value > LARGEST_DELAY)
      throw refuse(name, `must be a whole number from ${least} to ${LARGEST_DELAY}, and is ${String(value)}`);
    settings[name as keyof typeof limits] = value;
  }
  return settings;
}
