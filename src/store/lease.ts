/** A time until which something may be trusted. It runs on the monotonic clock, which no test or operator moves. */
export class Lease {
  /** Like `holds`, without the cost of reading the clock. A timer ends it, so it can lag by a turn of the event loop. */
  seemsToHold = false;
  #until = 0;
  #timer: Timer | undefined;

  get holds(): boolean {
    if (this.seemsToHold && this.#until !== Infinity && performance.now() >= this.#until) this.end();
    return this.seemsToHold;
  }

  /** `until` is a time as `performance.now()` gives it, or `Infinity`. */
  renew(until: number): void {
    clearTimeout(this.#timer);
    const left = until - performance.now();
    this.#until = until;
    this.seemsToHold = left > 0;
    if (left > 0 && left !== Infinity) this.#timer = setTimeout(() => this.end(), left).unref();
  }

  end(): void {
    clearTimeout(this.#timer);
    this.seemsToHold = false;
  }
}
