import type { Callers } from "../policy/callers";
import type { Principal } from "../policy/principal";

/**
 * Checks for a socket run inside somebody else's call: the one that published, or the one that revoked. A guarded
 * function that a check calls must not take that caller for its own.
 */
export function asCaller<T>(
  callers: Callers,
  principal: Principal | undefined,
  ip: string | undefined,
  check: () => T,
): T {
  return callers.needed ? callers.run({ principal: () => principal, ip }, check) : check();
}
