import type { PgDatabase } from "drizzle-orm/pg-core";
import type { PgRemoteQueryResultHKT } from "drizzle-orm/pg-proxy";
import type { Awaitable } from "../support/awaitable";
import type { Connection } from "./drivers/driver";

/** Drizzle, on whichever driver the settings chose. On both, `execute` gives an array of rows. */
export type Database = PgDatabase<PgRemoteQueryResultHKT>;

/** If it returns a promise, later messages of every topic wait for it. */
export type BusListener = (payload: string) => unknown;

/** Carries messages to the other instances. The one seam to replace when PostgreSQL is no longer enough. */
export interface Bus {
  /** Any size, in order, at most once, never to this instance. Inside a transaction it is sent on commit. */
  publish(topic: string, payload: string): Promise<void>;
  /** Returns the function that unsubscribes. */
  subscribe(topic: string, listener: BusListener): () => void;
  /** Called where messages may have been lost. If it returns a promise, those that follow wait for it. */
  onGap(listener: () => unknown): () => void;
}

export interface Store {
  /** Runs each query in the transaction around the caller, if there is one. */
  readonly db: Database;
  readonly kind: "embedded" | "postgres";
  readonly bus: Bus;
  readonly inTransaction: boolean;
  /** Follows async calls, and an inner call joins the outer one. Resolves after the commit and its `afterCommit` work. */
  transaction<T>(work: (db: Database) => Promise<T>): Promise<T>;
  /** Runs after the surrounding transaction commits, in order, and never after a rollback. Outside one it runs now. */
  afterCommit(work: () => Awaitable<void>): Awaitable<void>;
  /** Like `afterCommit`, but ahead of it, and once however often it is given. It must start no transaction. */
  settleOnCommit(work: () => Promise<void>): void;
  /** Runs `work` apart from the surrounding transaction. Awaiting its queries there would deadlock the embedded database. */
  outside<T>(work: () => T): T;
  /** Reads one committed state of the database, on a connection that no transaction can take. */
  snapshot<T>(work: (connection: Connection) => Promise<T>): Promise<T>;
  /** Makes the surrounding transaction roll back and throw `error`, even if the caller catches it. */
  failTransaction(error: unknown): void;
  /** Applies an application's Drizzle migrations, safely when instances start at once. */
  migrate(folder: string): Promise<void>;
  /** Connects and applies Portcullis's migrations. Before it, nothing touches the disk or the network. */
  open(): Promise<void>;
  close(): Promise<void>;
}
