import type { Awaitable } from "../support/awaitable";

/** Something that was allowed once, and has to stay allowed: a connection, a subscription or a plain socket. */
export class Permit<Answer> {
  /** Set while a renewal waits for its answer. Nothing may be delivered under the permit meanwhile. */
  settling: Promise<void> | undefined;
  #asking = false;
  #outdated = false;

  /** Neither function may throw or reject. */
  constructor(
    private readonly ask: () => Awaitable<Answer>,
    private readonly settle: (answer: Answer) => void,
  ) {}

  renew(): void {
    // Asking can itself announce a change, by noticing that a grant has expired.
    this.#outdated = this.#asking;
    if (this.#asking) return;
    this.#asking = true;
    const answer = this.ask();
    if (answer instanceof Promise) this.settling = answer.then((late: Answer) => this.#hear(late));
    else this.#hear(answer);
  }

  #hear(answer: Answer): void {
    this.settling = undefined;
    this.#asking = false;
    // An answer that was on its way during a change speaks of the time before it.
    if (this.#outdated) this.renew();
    else this.settle(answer);
  }
}
