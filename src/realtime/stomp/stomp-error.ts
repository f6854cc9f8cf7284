import type { FrameHeaders } from "./frame";

const PROTOCOL = 1002;
const POLICY = 1008;
const TOO_BIG = 1009;

/** Each code that an ERROR frame can carry, with the WebSocket close code that follows it. */
export const closeCodes = {
  "malformed-frame": PROTOCOL,
  "unknown-command": PROTOCOL,
  "unsupported-version": PROTOCOL,
  "not-connected": PROTOCOL,
  "already-connected": PROTOCOL,
  "missing-header": PROTOCOL,
  "invalid-header": PROTOCOL,
  "invalid-destination": PROTOCOL,
  "duplicate-subscription": PROTOCOL,
  "duplicate-transaction": PROTOCOL,
  "unknown-transaction": PROTOCOL,
  unauthenticated: POLICY,
  forbidden: POLICY,
  csrf: POLICY,
  "token-expired": POLICY,
  "signed-out": POLICY,
  "connect-timeout": POLICY,
  "heartbeat-timeout": POLICY,
  "too-many-frames": POLICY,
  "too-many-subscriptions": POLICY,
  "too-many-transactions": POLICY,
  "too-many-sockets": POLICY,
  "frame-too-large": TOO_BIG,
  "too-many-headers": TOO_BIG,
  "transaction-too-large": TOO_BIG,
  "shutting-down": 1001,
  internal: 1011,
  unavailable: 1013,
} as const;

export type StompErrorCode = keyof typeof closeCodes;

/** Ends a connection: the client gets it as an ERROR frame, and then a close. */
export class StompError extends Error {
  override readonly name = "StompError";

  constructor(
    readonly code: StompErrorCode,
    message: string,
    readonly headers: FrameHeaders = {},
  ) {
    super(message);
  }
}

/** A client's text, cut short enough to repeat in an error. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
