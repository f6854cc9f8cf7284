import type { AnyElysia, Elysia } from "elysia";
import type { AdminApi } from "../admin/gate-api";
import type { Report } from "../analysis/report";
import type { GuardPlugin } from "../http/plugin";
import type { IdentityApi } from "../identity/create-identity";
import type { Policy } from "../policy/policy";
import type { Principal } from "../policy/principal";
import type { RealtimeApi } from "../realtime/api";
import type { RecordsApi } from "../records/records-api";
import type { Database } from "../store/store";
import type { Logger } from "../support/logger";
import type { Listening, ListenOptions } from "./listen";

/** A running Portcullis. `P` is the union of the catalog's permissions. */
export interface Gate<P extends string = string> extends IdentityApi, RecordsApi<P>, RealtimeApi<P>, AdminApi<P> {
  /** Use it before the first route. Use it again in a sub-application, to type its handlers' `principal`. */
  readonly plugin: GuardPlugin<P>;
  /** An optional plugin: every error of the routes after it, and every 404, becomes an RFC 9457 problem document. */
  readonly problemDocuments: Elysia;
  /** The whole registry, with Portcullis's own rules first. */
  readonly policy: Policy<P>;
  /** Drizzle. Each query runs in the transaction around it, if there is one. */
  readonly db: Database;
  readonly log: Logger;
  /** Whether it is sealed, not closing, and sure that its grants are current. */
  readonly ready: boolean;
  /** Proves coverage, then binds. Rejects with `StartRefused`, and never binds, if the proof fails. */
  listen(app: AnyElysia, at?: number | string | ListenOptions): Promise<Listening>;
  /** Proves coverage and puts the guard in place without binding, for `app.handle`. */
  seal(app: AnyElysia): Promise<Report>;
  /** Closes sockets, lets requests in flight finish, and releases the port and the database. */
  close(): Promise<void>;
  /** Runs once, after the proof and before the port is bound, and never under the `portcullis` command. */
  onStart(work: () => unknown): void;
  /** Follows async calls. Events published inside go out after the commit. */
  transaction<T>(work: (db: Database) => Promise<T>): Promise<T>;
  /** Applies the application's own Drizzle migrations, safely when instances start at once. */
  migrate(folder: string): Promise<void>;
  /** What a user holds right now, from memory. `undefined` if they are unknown or disabled, or the grants are stale. */
  principal(username: string): Principal<P> | undefined;
}
