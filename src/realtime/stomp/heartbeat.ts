import { LARGEST_DELAY } from "../options";
import { quote, StompError } from "./stomp-error";

/** Milliseconds between heart-beats, as the server sees them. 0 is none. */
export interface Intervals {
  readonly outgoing: number;
  readonly incoming: number;
}

export function negotiateHeartbeats(offer: string | undefined, ownMs: number): Intervals {
  const match = /^(\d+), ?(\d+)$/.exec(offer ?? "0,0");
  if (!match)
    throw new StompError("invalid-header", `heart-beat must be two numbers and a comma, not ${quote(offer ?? "")}.`);
  const agree = (theirs: number): number => theirs && ownMs && Math.min(Math.max(theirs, ownMs), LARGEST_DELAY);
  return { incoming: agree(Number(match[1])), outgoing: agree(Number(match[2])) };
}

/** How many whole intervals of silence are forgiven. */
const TOLERANCE = 2;

/** Keeps both directions of a connection's heart-beats. Any data counts as one. */
export class Heartbeat {
  #sent = false;
  #silentIntervals = 0;
  readonly #timers: Timer[] = [];

  start({ outgoing, incoming }: Intervals, beat: () => void, lost: () => void): void {
    const send = (): void => {
      const excused = this.#sent;
      this.#sent = false;
      if (!excused) beat();
    };
    const listen = (): void => {
      if (++this.#silentIntervals > TOLERANCE) lost();
    };
    // Data sent just after one tick excuses the next, so two ticks must fit in an interval.
    if (outgoing) this.#timers.push(setInterval(send, outgoing * 0.45).unref());
    if (incoming) this.#timers.push(setInterval(listen, incoming).unref());
  }

  sent(): void {
    this.#sent = true;
  }

  heard(): void {
    this.#silentIntervals = 0;
  }

  stop(): void {
    for (const timer of this.#timers) clearInterval(timer);
  }
}
