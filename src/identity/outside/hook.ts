import type { Identification } from "../authenticator";
import { BoundedMap } from "../bounded-map";
import { VerifiedCredential } from "../credential";
import type { IdentityDeps } from "../deps";
import type { AuthenticateHook, OutsideIdentity } from "../options";
import type { Origins } from "../origins";
import { type AdmitOutsideUser, isSubject } from "./outside-users";

/** Stored with each of the hook's users. No provider can have it, as theirs is a URL. */
const HOOK_ISSUER = "authenticate";
const HOOK_TIMEOUT_MS = 5000;
/** How soon a last administrator loses the unclaimed role once there is another. */
const SPARED_RECHECK_MS = 60_000;
const SAFE_METHODS = ["GET", "HEAD", "OPTIONS"];

interface Parts {
  readonly authenticate: AuthenticateHook;
  readonly admit: AdmitOutsideUser;
  readonly origins: Origins;
  readonly capacity: number;
}

/** How a subject stood when it was last reconciled with the database. */
interface Reconciled {
  readonly userId: string;
  readonly standing: string;
  readonly until: number;
}

type Names = readonly string[] | undefined;

const standingOf = (claimed: Names, held: Names, enabled: boolean): string => JSON.stringify([claimed, held, enabled]);

/** Asks the application's hook on every request, and the database only when its answer or the user has changed. */
export function createHook(
  deps: IdentityDeps,
  { authenticate, admit, origins, capacity }: Parts,
): (request: Request) => Promise<Identification> {
  const { directory, clock } = deps;
  const subjects = new BoundedMap<Reconciled>(capacity);
  const reconciling = new Map<string, Promise<string>>();

  const existing = (roles: OutsideIdentity["roles"]) => roles?.filter((name) => directory.role(name) !== undefined);

  function isInStep({ userId, standing, until }: Reconciled, { roles }: OutsideIdentity): boolean {
    const held = roles && directory.rolesOf(userId).toSorted();
    return clock() < until && standing === standingOf(existing(roles), held, directory.principal(userId) !== undefined);
  }

  async function reconcile(identity: OutsideIdentity): Promise<string> {
    const claimed = existing(identity.roles);
    const { id: userId, disabled, held } = await admit({ ...identity, issuer: HOOK_ISSUER });
    // Another instance may have made the change, in which case nothing was written here.
    await directory.catchUp();
    // What the transaction saw, not what the directory holds now: a later change must show as a difference.
    const standing = standingOf(claimed, held?.names, !disabled);
    const until = held?.isSpared ? clock() + SPARED_RECHECK_MS : Number.POSITIVE_INFINITY;
    subjects.set(identity.subject, { userId, standing, until });
    return userId;
  }

  async function userIdOf(identity: OutsideIdentity): Promise<string> {
    const known = subjects.get(identity.subject);
    if (known && isInStep(known, identity)) return known.userId;
    const key = JSON.stringify([identity.subject, identity.roles]);
    const pending = reconciling.get(key) ?? reconcile(identity).finally(() => reconciling.delete(key));
    reconciling.set(key, pending);
    return pending;
  }

  /**
   * The hook may trust what a browser adds to any request, even one that another site makes it send: a cookie, a Basic
   * sign-in, or the certificate or address that a proxy vouches for. Only a bearer token is never added so.
   */
  function isForgeable(request: Request): boolean {
    const { headers, method } = request;
    const acts = !SAFE_METHODS.includes(method) || headers.has("upgrade");
    if (!acts || !headers.has("origin") || origins.isOwn(request)) return false;
    return headers.has("cookie") || !/^bearer /i.test(headers.get("authorization") ?? "");
  }

  return async (request) => {
    if (isForgeable(request)) return "none";
    const identity = await inTime(authenticate(request));
    if (!identity) return "none";
    checkAnswer(identity);
    const expiresAt = identity.expiresAt?.getTime() ?? Number.POSITIVE_INFINITY;
    const credential = new VerifiedCredential(deps, { via: "hook", userId: await userIdOf(identity), expiresAt });
    return credential.principal() ? credential : "invalid";
  };
}

async function inTime<T>(answer: T | PromiseLike<T>): Promise<T> {
  const { promise: tooLate, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => reject(new Error(`authenticate() took over ${HOOK_TIMEOUT_MS} ms`)), HOOK_TIMEOUT_MS);
  try {
    return await Promise.race([answer, tooLate]);
  } finally {
    clearTimeout(timer);
  }
}

function checkAnswer({ subject, roles = [], expiresAt }: OutsideIdentity): void {
  if (!isSubject(subject)) throw new TypeError("authenticate() must answer with a subject of 1 to 255 characters");
  if (!Array.isArray(roles) || roles.some((name) => typeof name !== "string")) {
    throw new TypeError("authenticate() must give roles as a list of names");
  }
  if (expiresAt !== undefined && !(expiresAt instanceof Date))
    throw new TypeError("authenticate() must give expiresAt as a Date");
}
