/** A destination that names exactly one thing. It is opaque text: nothing in it is decoded or expanded. */
export interface Destination {
  readonly path: string;
  readonly segments: readonly string[];
}

export const ERRORS_QUEUE = "/user/queue/errors";
export const NOTIFICATIONS_QUEUE = "/user/queue/notifications";
/** Where a client sends a fresh token. */
export const TOKEN_DESTINATION = "/session/token";

const MAX_LENGTH = 1024;

/** `refuse` makes the error to throw, as a client's mistake and a developer's are told differently. */
export function parseDestination(path: string, refuse: (reason: string) => Error): Destination {
  if (typeof path !== "string" || !path.startsWith("/")) throw refuse('it must start with "/"');
  if (path.length > MAX_LENGTH) throw refuse(`it is longer than ${MAX_LENGTH} characters`);
  if (/[*#]/.test(path)) throw refuse("wildcards are not supported");
  if (/[\p{Cc}\p{Cs}\\]/u.test(path)) throw refuse("it has a backslash or a character that is not text");
  const segments = path.slice(1).split("/");
  if (segments.includes("")) throw refuse("it has a doubled or trailing slash");
  if (segments.includes(".") || segments.includes("..")) throw refuse('it has a "." or ".." segment');
  return { path, segments };
}

/** Under `/user/`, the same destination is a different queue for each user. */
export function isUserDestination(path: string): boolean {
  return path.startsWith("/user/");
}
