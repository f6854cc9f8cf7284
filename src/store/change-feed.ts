import type { Logger } from "../support/logger";
import { unavailable } from "../support/problem";
import {
  type Changed,
  KEEP_CHANGES_MS,
  MOST_PATCHED,
  type Position,
  pruneChanges,
  readChanges,
  recordChange,
} from "./change-log";
import type { Touched } from "./directory";
import type { Connection } from "./drivers/driver";
import type { Lease } from "./lease";
import type { Store } from "./store";

/** Reads what changed on the connection's snapshot, and returns the function that makes it hold, all at once. */
export type Loader = (connection: Connection, changed: Changed) => Promise<() => void>;

interface FeedDeps {
  readonly store: Store;
  readonly log: Logger;
  readonly load: Loader;
  /** Held for as long as what was loaded may be trusted. */
  readonly lease: Lease;
  readonly staleAfterMs: number;
}

const TOPIC = "changes";

/**
 * Follows the change log. The log is the truth and a notification only says "look now", so a lost one delays a change
 * by one poll and never hides it. Reads run one at a time, each on one snapshot, so what is held in memory is always
 * a state that the database was in.
 */
export class ChangeFeed {
  #position: Position | undefined;
  #pruneUpTo: Position | undefined;
  #reloadAll = true;
  #failing = false;
  #next: Promise<void> | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #stoppers: (() => void)[] = [];

  constructor(private readonly deps: FeedDeps) {}

  get #running(): boolean {
    return this.#stoppers.length > 0;
  }

  /** No other instance can write to the embedded database, so there is nothing to confirm. */
  get #alone(): boolean {
    return this.deps.store.kind === "embedded";
  }

  async start(): Promise<void> {
    const { store, staleAfterMs } = this.deps;
    const poll = setInterval(() => this.#poll(), staleAfterMs / 5).unref();
    const prune = setInterval(() => this.#prune(), KEEP_CHANGES_MS).unref();
    this.#stoppers = [
      () => clearInterval(poll),
      () => clearInterval(prune),
      // The bus holds later messages back meanwhile, so what was published after a revocation never overtakes it.
      store.bus.subscribe(TOPIC, this.#readKnownChange),
      store.bus.onGap(() => {
        this.#reloadAll = true;
        return this.#readKnownChange();
      }),
    ];
    try {
      // A long first load is already old when it ends.
      do await this.#read();
      while (!this.deps.lease.holds);
      this.#pruneUpTo = this.#position;
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    for (const stop of this.#stoppers.splice(0)) stop();
    this.deps.lease.end();
    this.#reloadAll = true;
    await this.#within(this.#last).catch(() => {});
  }

  record(touched: readonly Touched[]): Promise<void> {
    const { store } = this.deps;
    return store.transaction(async (db) => {
      store.settleOnCommit(this.#readKnownChange);
      await Promise.all([recordChange(db, touched), store.bus.publish(TOPIC, "")]);
    });
  }

  async catchUp(): Promise<void> {
    // The embedded database starts no transaction before the last one's changes hold.
    if (!this.#alone) await this.#within(this.#read());
    else if (!this.deps.lease.holds) throw unavailable();
  }

  /** An instance that knows of a change and cannot read it is stale at once. */
  readonly #readKnownChange = async (): Promise<void> => {
    if (!this.#running) return;
    await this.#read().catch(() => this.deps.lease.end());
  };

  #poll(): void {
    if (!(this.#alone && this.deps.lease.holds)) this.#read().catch(() => {});
  }

  /** Resolves after a read that began after this call. */
  #read(): Promise<void> {
    if (!this.#next) {
      this.#next = this.deps.store.outside(() => this.#last.then(() => this.#readNow()));
      this.#last = this.#next.catch(() => {});
    }
    return this.#next;
  }

  async #readNow(): Promise<void> {
    const { store, log, staleAfterMs } = this.deps;
    this.#next = undefined;
    if (!this.#running) throw unavailable();
    const startedAt = performance.now();
    const since = this.#reloadAll ? undefined : this.#position;
    this.#reloadAll = false;
    try {
      const { position, apply } = await store.snapshot((connection) => this.#load(connection, since));
      if (!this.#running) return;
      this.#position = position;
      this.deps.lease.renew(this.#alone ? Infinity : startedAt + staleAfterMs);
      apply();
      if (this.#failing) log.info("Roles and users are up to date again.");
      this.#failing = false;
    } catch (error) {
      const cause = error instanceof Error ? (error.cause ?? error) : error;
      if (!this.#failing && this.#running) log.error("Cannot read roles and users. Retrying.", { error: cause });
      this.#failing = true;
      this.#reloadAll = true;
      throw error;
    }
  }

  async #load(connection: Connection, since: Position | undefined): Promise<{ position: Position; apply(): void }> {
    const { position, userIds, roleIds, everything } = await readChanges(connection, since);
    const mayBePruned = !this.#alone && position.time - (since?.time ?? 0) > KEEP_CHANGES_MS / 2;
    const changed = { userIds, roleIds, everything: everything || mayBePruned || userIds.size > MOST_PATCHED };
    try {
      return { position, apply: await this.deps.load(connection, changed) };
    } catch (error) {
      // A poll can learn of a change as well.
      if (changed.everything || userIds.size + roleIds.size > 0) this.deps.lease.end();
      throw error;
    }
  }

  #prune(): void {
    const { store, log } = this.deps;
    const upTo = this.#pruneUpTo;
    this.#pruneUpTo = this.#position;
    if (upTo) pruneChanges(store.db, upTo).catch((error) => log.warn("Could not trim the change log.", { error }));
  }

  /** Gives up with the 503 problem when the answer would be too old to trust anyway. */
  #within(work: Promise<unknown>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(unavailable()), this.deps.staleAfterMs);
      work.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }
}
