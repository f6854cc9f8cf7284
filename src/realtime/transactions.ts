import type { Settings } from "./options";
import { quote, StompError } from "./stomp/stomp-error";

interface Open<T> {
  readonly items: T[];
  bytes: number;
}

/** What one connection has sent between BEGIN and COMMIT. */
export class Transactions<T> {
  readonly #open = new Map<string, Open<T>>();
  #bytes = 0;

  constructor(private readonly limits: Pick<Settings, "maxTransactions" | "maxTransactionBytes">) {}

  begin(id: string): void {
    const { maxTransactions } = this.limits;
    if (this.#open.has(id))
      throw new StompError("duplicate-transaction", `The transaction ${quote(id)} is already open.`);
    if (this.#open.size >= maxTransactions)
      throw new StompError("too-many-transactions", `A socket may have at most ${maxTransactions} open transactions.`);
    this.#open.set(id, { items: [], bytes: 0 });
  }

  require(id: string): Open<T> {
    const open = this.#open.get(id);
    if (!open) throw new StompError("unknown-transaction", `No transaction ${quote(id)} is open.`);
    return open;
  }

  add(id: string, item: T, bytes: number): void {
    const { maxTransactionBytes } = this.limits;
    const open = this.require(id);
    if (this.#bytes + bytes > maxTransactionBytes)
      throw new StompError("transaction-too-large", `Open transactions may hold at most ${maxTransactionBytes} bytes.`);
    open.items.push(item);
    open.bytes += bytes;
    this.#bytes += bytes;
  }

  /** Ends a transaction, and gives what it held. */
  end(id: string): T[] {
    const { items, bytes } = this.require(id);
    this.#open.delete(id);
    this.#bytes -= bytes;
    return items;
  }
}
