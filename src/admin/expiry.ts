import { invalidField } from "../store/names";

/** A time as callers give it. `null` is never. */
export type Expiry = Date | string | null;

const WITH_ZONE = /^(\d{4}-\d\d-\d\d)T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)$/;
const LATEST = Date.UTC(9999, 11, 31);

/** A time without a zone is refused, as the caller's zone need not be the server's. */
export function checkTime(field: string, given: Date | string): Date {
  const time = given instanceof Date ? given : parseTime(given);
  if (time.getTime() >= 0 && time.getTime() <= LATEST) return time;
  throw invalidField(field, "must be a time with its zone, such as 2030-01-31T17:00:00Z");
}

export function checkExpiry(given: Expiry | undefined, now: number): Date | null {
  if (given === null || given === undefined) return null;
  const time = checkTime("expiry", given);
  if (time.getTime() <= now) throw invalidField("expiry", `${time.toISOString()} has already passed`);
  return time;
}

/** When a grant ends, in the clock's milliseconds. */
export const endOf = ({ expiresAt }: { readonly expiresAt: Date | null }): number =>
  expiresAt?.getTime() ?? Number.POSITIVE_INFINITY;

function parseTime(text: string): Date {
  const day = WITH_ZONE.exec(text)?.[1];
  // Date rolls 30 February over into March.
  return new Date(day && new Date(day).toJSON()?.startsWith(day) ? text : Number.NaN);
}
