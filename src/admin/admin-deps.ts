import type { Report } from "../analysis/report";
import type { Catalog } from "../catalog/catalog";
import type { Identity } from "../identity/create-identity";
import type { Decider } from "../policy/decider";
import type { Endpoint } from "../policy/endpoint";
import type { Traffic } from "../policy/traffic";
import type { Realtime } from "../realtime/create-realtime";
import type { Records } from "../records/create-records";
import type { Directory } from "../store/directory";
import type { Store } from "../store/store";
import type { Clock } from "../support/clock";
import type { Logger } from "../support/logger";

/** What a change to roles or users needs. The command has this much without a running gate. */
export interface WriteDeps {
  readonly catalog: Catalog;
  readonly store: Store;
  readonly directory: Directory;
  readonly clock: Clock;
  namedRoles(): NamedRoles;
}

/** The roles that open something by their name alone, whatever permissions they hold. */
export interface NamedRoles {
  readonly opening: ReadonlySet<string>;
  /** Those under a `not`: it is losing one that opens something. */
  readonly restricting: ReadonlySet<string>;
}

export interface AdminDeps extends Omit<WriteDeps, "namedRoles"> {
  readonly decider: Decider;
  readonly traffic: Traffic;
  readonly log: Logger;
  readonly identity: Identity;
  readonly records: Records;
  readonly realtime: Realtime;
  readonly paths: { readonly api: string | undefined; readonly console: string | undefined };
  readonly publicUrl: string | undefined;
  sealed(): { readonly endpoints: readonly Endpoint[]; readonly report: Report };
}

export type ServiceDeps = AdminDeps & WriteDeps;
