import { unavailable } from "../../support/problem";

/** Runs one piece of work at a time, in order. Work that has waited too long is refused with the 503 problem. */
export class Turns {
  readonly #waiting = new Set<() => void>();
  #busy = false;

  constructor(private readonly patienceMs: number) {}

  async take<T>(work: () => Promise<T>): Promise<T> {
    if (this.#busy) await this.#wait();
    this.#busy = true;
    try {
      return await work();
    } finally {
      const [next] = this.#waiting;
      if (next) next();
      else this.#busy = false;
    }
  }

  #wait(): Promise<void> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.#waiting.delete(begin);
        reject(unavailable());
      }, this.patienceMs);
      const begin = (): void => {
        this.#waiting.delete(begin);
        clearTimeout(timer);
        resolve();
      };
      this.#waiting.add(begin);
    });
  }
}
