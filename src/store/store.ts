import type { PgDatabase, PgQueryResultHKT } from "drizzle-orm/pg-core";
import type { Awaitable } from "../support/awaitable";

/** Drizzle, on whichever driver the settings chose. */
export type Database = PgDatabase<PgQueryResultHKT>;

/** Carries messages to the other instances. The one seam to replace when PostgreSQL is no longer enough. */
export interface Bus {
  /** Any size, in order, at most once, never to this instance. Inside a transaction it is sent on commit. */
  publish(topic: string, payload: string): Promise<void>;
  /** Returns the function that unsubscribes. */
  subscribe(topic: string, listener: (payload: string) => void): () => void;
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
  /** Makes the surrounding transaction roll back and throw `error`, even if the caller catches it. */
  failTransaction(error: unknown): void;
  /** Applies an application's Drizzle migrations, safely when instances start at once. */
  migrate(folder: string): Promise<void>;
  /** Connects and applies Portcullis's migrations. Before it, nothing touches the disk or the network. */
  open(): Promise<void>;
  close(): Promise<void>;
}
