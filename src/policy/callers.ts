import { AsyncLocalStorage } from "node:async_hooks";
import type { Awaitable } from "../support/awaitable";
import type { Principal } from "./principal";

/** Looks the caller up anew each time, so that a revocation reaches work that is already running. */
export interface Caller {
  principal(): Awaitable<Principal | undefined>;
  readonly ip?: string | undefined;
}

/** Carries the caller through async calls, for guarded functions. */
export class Callers {
  /** Set by whatever will ask for the caller. Until then, transports skip `run` and pay nothing. */
  needed = false;
  readonly #storage = new AsyncLocalStorage<Caller>();

  run<T>(caller: Caller, work: () => T): T {
    return this.#storage.run(caller, work);
  }

  current(): Caller | undefined {
    return this.#storage.getStore();
  }
}
