import { AsyncLocalStorage } from "node:async_hooks";
import type { Awaitable } from "../support/awaitable";
import type { Logger } from "../support/logger";
import type { Connection, Driver, RowShape } from "./drivers/driver";

class Transaction {
  state: "open" | "committing" | "committed" | "rolled back" = "open";
  failure: { readonly error: unknown } | undefined;
  writes = 0;
  readonly settling = new Set<() => Promise<void>>();
  readonly afterwards: (() => Awaitable<void>)[] = [];

  constructor(readonly connection: Connection) {}

  fail(error: unknown): void {
    this.failure ??= { error };
  }
}

const ONLY_READS = /^\s*(select|set|lock)\b/i;

/** Makes a transaction follow async calls, so that code inside one needs no handle to it. */
export class Transactions implements Connection {
  readonly #context = new AsyncLocalStorage<Transaction | undefined>();

  constructor(
    private readonly driver: () => Driver,
    private readonly log: Logger,
  ) {}

  get isOpen(): boolean {
    return this.#context.getStore()?.state === "open";
  }

  async query<Row>(text: string, params?: readonly unknown[], shape?: RowShape): Promise<Row[]> {
    const transaction = this.#current();
    if (!transaction) return this.driver().query(text, params, shape);
    if (!ONLY_READS.test(text)) transaction.writes++;
    return transaction.connection.query(text, params, shape);
  }

  /** The connection of the caller's transaction, if there is one. */
  around(): Connection | undefined {
    return this.#current()?.connection;
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    const outer = this.#current();
    return outer ? this.#join(outer, work) : this.#begin(work);
  }

  afterCommit(work: () => Awaitable<void>): Awaitable<void> {
    const transaction = this.#context.getStore();
    if (!transaction || transaction.state === "committed") return work();
    if (transaction.state !== "rolled back") transaction.afterwards.push(work);
  }

  settleOnCommit(work: () => Promise<void>): void {
    this.#current()?.settling.add(work);
  }

  fail(error: unknown): void {
    if (this.isOpen) this.#context.getStore()?.fail(error);
  }

  outside<T>(work: () => T): T {
    return this.#context.run(undefined, work);
  }

  #current(): Transaction | undefined {
    const transaction = this.#context.getStore();
    // When one branch of a `Promise.all` fails, the others run on. Their writes must not land on their own.
    if (transaction?.state === "rolled back") throw new Error("The transaction around this call was rolled back.");
    return transaction?.state === "open" ? transaction : undefined;
  }

  /** Inner work that throws after it wrote is half done, so the whole must not commit, even if the caller catches. */
  async #join<T>(transaction: Transaction, work: () => Promise<T>): Promise<T> {
    const { writes } = transaction;
    try {
      return await work();
    } catch (error) {
      if (transaction.writes > writes) transaction.fail(error);
      throw error;
    }
  }

  async #begin<T>(work: () => Promise<T>): Promise<T> {
    let transaction: Transaction | undefined;
    const inside = async (connection: Connection): Promise<T> => {
      const begun = new Transaction(connection);
      transaction = begun;
      try {
        const result = await this.#context.run(begun, async () => await work());
        if (begun.failure) throw begun.failure.error;
        if (begun.state === "open") begun.state = "committing";
        return result;
      } catch (error) {
        begun.state = "rolled back";
        throw error;
      }
    };
    const settle = (): Promise<void> => this.#runAll(transaction?.settling);

    try {
      const result = await this.driver().transaction(inside, { settle });
      if (transaction) transaction.state = "committed";
      await this.#runAll(transaction?.afterwards);
      return result;
    } catch (error) {
      if (transaction) transaction.state = "rolled back";
      throw error;
    }
  }

  /** The change is committed, so a failure here must not tell the caller otherwise. */
  async #runAll(works: Iterable<() => Awaitable<void>> = []): Promise<void> {
    for (const work of works) {
      try {
        await work();
      } catch (error) {
        this.log.error("Work that follows a commit failed.", { error });
      }
    }
  }
}
