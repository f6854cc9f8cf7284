import type { Callers } from "../policy/callers";
import type { Decider, Decision } from "../policy/decider";
import type { RuleMatch } from "../policy/policy";
import type { Principal } from "../policy/principal";
import type { Question } from "../policy/question";
import type { FrameType } from "../policy/rule";
import type { Traffic } from "../policy/traffic";
import type { Awaitable } from "../support/awaitable";
import { asCaller } from "./as-caller";
import type { Connection } from "./connection";
import type { Destination } from "./destination";
import type { FrameHeaders } from "./stomp/frame";
import { quote, StompError } from "./stomp/stomp-error";

/** A frame with the rule that decides it. The policy never changes, so it can be decided any number of times. */
export interface Claim {
  readonly frame: NonNullable<Question["frame"]>;
  readonly segments: readonly string[];
  /** The path of its endpoint, as declared. */
  readonly endpoint: string | undefined;
  readonly match: RuleMatch | undefined;
}

export interface GuardDeps {
  readonly decider: Decider;
  readonly traffic: Traffic;
  readonly callers: Callers;
}

const SECRET_HEADER = /^(?:authorization|x-csrf-token|passcode)$/i;

/** Rules and handlers learn who calls from the principal. They never see what proved it. */
function withoutSecrets(headers: FrameHeaders): FrameHeaders {
  const kept: Record<string, string> = Object.create(null);
  for (const name in headers) if (!SECRET_HEADER.test(name)) kept[name] = headers[name] as string;
  return kept;
}

/** Puts frames to the registry, and counts the decisions. */
export class FrameGuard {
  constructor(private readonly deps: GuardDeps) {}

  /** For a frame without a destination. */
  claim(command: FrameType, headers: FrameHeaders): Claim;
  /** `endpoint` is `undefined` for a destination that nobody declared, which no rule can open. */
  claim(command: FrameType, headers: FrameHeaders, destination: Destination, endpoint: string | undefined): Claim;
  claim(command: FrameType, headers: FrameHeaders, destination?: Destination, declared?: string): Claim {
    const segments = destination?.segments ?? [];
    const endpoint = destination ? declared : "/";
    const match = endpoint === undefined ? undefined : this.deps.decider.policy.match("message", command, segments);
    return {
      frame: { command, destination: destination?.path, headers: withoutSecrets(headers) },
      segments,
      endpoint,
      match,
    };
  }

  decide(claim: Claim, principal: Principal, ip: string | undefined): Awaitable<Decision> {
    const { decider, callers } = this.deps;
    const question = { principal, params: claim.match?.params ?? {}, ip, frame: claim.frame };
    return asCaller(callers, principal, ip, () => decider.decide(claim.match?.rule, question));
  }

  record({ frame, endpoint, match }: Claim, { principal, ip, id }: Connection, decision: Decision): void {
    const { traffic } = this.deps;
    const called = { transport: "message", method: frame.command } as const;
    const counts = endpoint === undefined ? traffic.undeclared : traffic.countsOf({ ...called, path: endpoint });
    traffic.record(counts, decision, () => ({
      ...called,
      path: frame.destination ?? "/",
      endpoint,
      rule: match?.rule.id,
      username: principal.authenticated ? principal.username : undefined,
      principalId: principal.authenticated ? principal.id : undefined,
      ip,
      requestId: id,
    }));
  }

  /**
   * Calls `proceed` if every claim is allowed, and throws if not. A change during an async check starts the
   * decision over, and nothing can come between the last look and `proceed`.
   */
  async admit<T>(connection: Connection, claims: readonly Claim[], proceed: () => Awaitable<T>): Promise<T> {
    connection.deciding = claims;
    let decisions: Decision[] = [];
    for (let decidedAt = -1; ; ) {
      connection.requireLive();
      const settling = connection.permit?.settling;
      if (settling) await settling;
      else if (decidedAt === connection.revision) break;
      else {
        decidedAt = connection.revision;
        decisions = await this.#decideUntilDenied(claims, connection);
      }
    }
    connection.deciding = [];
    for (const [at, decision] of decisions.entries()) {
      const claim = claims[at] as Claim;
      this.record(claim, connection, decision);
      if (!decision.allowed) throw refusal(claim, connection.principal);
    }
    return proceed();
  }

  async #decideUntilDenied(claims: readonly Claim[], { principal, ip }: Connection): Promise<Decision[]> {
    const decisions: Decision[] = [];
    for (const claim of claims) {
      const decision = await this.decide(claim, principal, ip);
      decisions.push(decision);
      if (!decision.allowed) break;
    }
    return decisions;
  }
}

/** The same for a destination that is denied and one that does not exist. */
export function refusal({ frame }: Claim, principal: Principal): StompError {
  const action = frame.destination === undefined ? frame.command : `${frame.command} to ${quote(frame.destination)}`;
  return principal.authenticated
    ? new StompError("forbidden", `You are not allowed to ${action}.`)
    : new StompError("unauthenticated", `Sign in to ${action}.`);
}
