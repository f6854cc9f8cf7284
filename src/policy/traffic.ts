import type { Clock } from "../support/clock";
import type { Logger } from "../support/logger";
import type { Decision } from "./decider";
import { type Endpoint, endpointKey } from "./endpoint";
import type { Transport } from "./rule";

/** One decision, as the log, the console and the `onDecision` hook see it. */
export interface DecisionEvent {
  readonly at: Date;
  readonly transport: Transport;
  readonly method: string;
  /** The path or destination that was decided. */
  readonly path: string;
  /** The endpoint as it was declared, if there is one. */
  readonly endpoint: string | undefined;
  /** The id of the deciding rule, if there is one. */
  readonly rule: string | undefined;
  /** `reported` is a denial that a report-only module let through. */
  readonly outcome: "allowed" | "denied" | "reported";
  readonly reason: Decision["reason"];
  /** `undefined` when the caller is anonymous, or the rule had no need to look. */
  readonly username: string | undefined;
  readonly principalId: string | undefined;
  readonly ip: string | undefined;
  readonly requestId: string | undefined;
}

export type DecisionDetails = Omit<DecisionEvent, "at" | "outcome" | "reason">;
export type Counts = Record<DecisionEvent["outcome"], number>;

const KEPT_DENIALS = 200;
const LOGGED_DENIALS_PER_SECOND = 50;
const KEPT_PATH_LENGTH = 1024;

/** What this instance has decided since it started: counts for each endpoint, and the latest denials. */
export class Traffic {
  /** Newest last. Report-only denials are among them. */
  readonly denials: DecisionEvent[] = [];
  /** Calls that named no endpoint share one count, so that callers cannot grow the table. */
  readonly undeclared: Counts = { allowed: 0, denied: 0, reported: 0 };
  /** Grows with each decision, so that a reader can poll for news. */
  total = 0;
  readonly #counts = new Map<string, Counts>();
  #second = 0;
  #denialsInSecond = 0;

  constructor(
    private readonly log: Logger,
    private readonly clock: Clock,
    private readonly onDecision?: (event: DecisionEvent) => unknown,
  ) {}

  /** The live counts of a declared endpoint. Transports look them up once and keep them. */
  countsOf(endpoint: Pick<Endpoint, "transport" | "method" | "path">): Counts {
    const key = endpointKey(endpoint);
    const counts = this.#counts.get(key) ?? { allowed: 0, denied: 0, reported: 0 };
    this.#counts.set(key, counts);
    return counts;
  }

  /** `describe` is called only when someone will read the event. */
  record(counts: Counts, decision: Decision, describe: () => DecisionDetails): void {
    const outcome = decision.reportOnly ? "reported" : decision.allowed ? "allowed" : "denied";
    counts[outcome]++;
    this.total++;
    const place = outcome === "allowed" ? Infinity : this.#countDenial();
    // In a flood, a denial would be pushed out before anyone saw it, and describing it costs more than deciding it.
    if (place > KEPT_DENIALS && !this.onDecision) return;
    const details = describe();
    const event: DecisionEvent = {
      ...details,
      path: details.path.slice(0, KEPT_PATH_LENGTH),
      at: new Date(this.clock()),
      outcome,
      reason: decision.reason,
    };
    if (place <= KEPT_DENIALS && this.denials.push(event) > KEPT_DENIALS) this.denials.shift();
    if (place <= LOGGED_DENIALS_PER_SECOND) this.#logDenial(event, decision.error);
    // A hook that fails must not change the decision that it was told about.
    const { onDecision } = this;
    if (onDecision)
      Promise.try(() => onDecision(event)).catch((error) => this.log.error("The onDecision hook failed.", { error }));
  }

  /** The denial's place among those of this second, from 1. */
  #countDenial(): number {
    const second = Math.floor(this.clock() / 1000);
    if (second !== this.#second) [this.#second, this.#denialsInSecond] = [second, 0];
    return ++this.#denialsInSecond;
  }

  #logDenial(event: DecisionEvent, error: unknown): void {
    const { method, path, rule, reason, username, ip, requestId } = event;
    const fields = { method, path, rule, reason, username, ip, requestId, error };
    if (event.outcome === "reported") this.log.warn("Would deny, but the module is report-only.", fields);
    else if (reason === "error") this.log.error("Denied, as a check failed.", fields);
    else this.log.info("Denied.", fields);
  }
}
