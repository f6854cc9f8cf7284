import type { Credential } from "../identity/authenticator";
import type { Principal } from "../policy/principal";
import type { Connection } from "./connection";
import type { Hub } from "./hub";

export interface SocketInfo {
  readonly id: string;
  readonly via: Credential["via"] | undefined;
  readonly signInId: string | undefined;
  readonly ip: string | undefined;
  readonly connectedAt: Date;
  /** Their destinations. */
  readonly subscriptions: string[];
}

/** Gives the principal as they would be after a change: the same object if untouched, `undefined` if gone. */
export type Hypothesis = (current: Principal) => Principal | undefined;

export function describeSocket({ id, credential, ip, openedAt, subscriptions }: Connection): SocketInfo {
  return {
    id,
    via: credential?.via,
    signInId: credential?.signInId,
    ip,
    connectedAt: new Date(openedAt),
    subscriptions: [...subscriptions.values()].map(({ destination }) => destination),
  };
}

/** How many of this instance's subscriptions a change would end. Nothing is recorded, and nothing ends. */
export async function countEnding({ connections, guard }: Hub, hypothesis: Hypothesis): Promise<number> {
  let ending = 0;
  for (const { credential, principal: current, connectClaim, ip, subscriptions } of [...connections]) {
    if (!credential || !connectClaim || subscriptions.size === 0) continue;
    const principal = hypothesis(current);
    if (principal === current) continue;
    const claims = [...subscriptions.values()].map(({ claim }) => claim);
    if (!principal || !(await guard.decide(connectClaim, principal, ip)).allowed) ending += claims.length;
    else for (const claim of claims) if (!(await guard.decide(claim, principal, ip)).allowed) ending++;
  }
  return ending;
}
