import { unavailable } from "../../support/problem";
import type { Connection } from "../drivers/driver";

export const BUS_CHANNEL = "portcullis";

/** How much may wait to be sent or delivered. One message alone may be larger. */
export const BACKLOG_LIMIT = 64 * 2 ** 20;

export async function notify(connection: Connection, pieces: readonly string[]): Promise<void> {
  await connection.query("select count(pg_notify($1, piece)) from unnest($2::text[]) as piece", [BUS_CHANNEL, pieces]);
}

/** Sends in order, one statement at a time: all that gathers meanwhile goes in the next. */
export class Outbox {
  #pieces: string[] = [];
  #size = 0;
  #next: Promise<void> | undefined;
  #last: Promise<unknown> = Promise.resolve();

  constructor(private readonly connection: Connection) {}

  send(pieces: readonly string[]): Promise<void> {
    if (this.#size > BACKLOG_LIMIT) return Promise.reject(unavailable());
    for (const piece of pieces) {
      this.#pieces.push(piece);
      this.#size += piece.length;
    }
    if (!this.#next) {
      this.#next = this.#last.then(() => this.#flush());
      this.#last = this.#next.catch(() => {});
    }
    return this.#next;
  }

  #flush(): Promise<void> {
    const pieces = this.#pieces;
    this.#pieces = [];
    this.#size = 0;
    this.#next = undefined;
    return notify(this.connection, pieces);
  }
}
