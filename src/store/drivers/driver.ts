import type { BusMessage } from "../bus/envelope";

export type RowShape = "objects" | "arrays";

/** Both drivers give the same values: times, dates and 64-bit integers as text. */
export interface Connection {
  /** With no parameters, `text` may hold several statements. */
  query<Row>(text: string, params?: readonly unknown[], shape?: RowShape): Promise<Row[]>;
}

export interface TransactionOptions {
  /** Lifts the time limits, for migrations and backups. */
  readonly unhurried?: boolean;
  /** Runs after the commit. On the embedded database, no other transaction starts before it ends. */
  readonly settle?: () => Promise<void>;
}

/** What the store needs of a database. An outage is thrown as the 503 problem. */
export interface Driver extends Connection {
  /** Tells the other instances: when `transaction` commits, or else now. */
  publish(message: BusMessage, transaction?: Connection): Promise<void>;
  transaction<T>(work: (connection: Connection) => Promise<T>, options?: TransactionOptions): Promise<T>;
  /** Reads one committed state, and never waits for a connection that a transaction holds. */
  snapshot<T>(work: (connection: Connection) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** What a driver hears from the other instances. */
export interface DriverEvents {
  onMessage(message: BusMessage): void;
  onGap(): void;
}

export const READ_ONE_STATE = "isolation level repeatable read read only";

/** How long a query may take, waiting included. */
export const QUERY_TIMEOUT_SECONDS = 30;

/** Times, dates, intervals and arrays of them, and `numeric[]`: Drizzle's columns parse these themselves. */
export const TYPES_LEFT_AS_TEXT = [1082, 1083, 1114, 1184, 1186, 1115, 1182, 1185, 1187, 1231];
