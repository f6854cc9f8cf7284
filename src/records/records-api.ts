import type { SQL } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import type { Elysia } from "elysia";
import type { Access } from "../policy/access";
import type { Principal } from "../policy/principal";
import type { AssignableOptions } from "./assignables";
import type { Who } from "./context";
import type { Guards } from "./guarded";
import type { Selection } from "./load-view";
import type { Repository, RepositoryOptions } from "./repository";
import type { Resource, ResourceViews } from "./resource";
import type { Job } from "./run-as";
import type { View } from "./view";

/** What the gate offers for guarding rows, fields and functions. */
export interface RecordsApi<P extends string = string> {
  /** Says which table holds a category's records, and through which others an assignment reaches them. */
  assignable(category: string, table: PgTable, options?: AssignableOptions): void;
  /** Brings a resource to life: `routes` to mount after `gate.plugin`, and its operations for code. */
  resource<Views extends ResourceViews>(
    resource: Resource<Views>,
    options?: RepositoryOptions<Views>,
  ): Repository<Views> & { readonly routes: Elysia };
  /** The parts that a resource is made of, for queries of your own. */
  readonly records: {
    /** The rows of `table` that `access` allows, ANDed with `own`, as a Drizzle condition. */
    where(who: Who, table: PgTable, access: Access<P>, own?: SQL): Promise<SQL>;
    /** Reads a view's columns and relations, and leaves out the fields that the caller may not read. It filters no rows. */
    select<Data>(who: Who, view: View<Data>, selection?: Selection): Promise<Data[]>;
    /** Cuts a record that you already hold down to the view, and to the fields that the caller may read. */
    project<Data>(who: Who, view: View<Data>, record: object): Promise<Data>;
    /** Deletes rows together with their assignments, and says how many. It checks no access. */
    delete(table: PgTable, where: SQL): Promise<number>;
  };
  /** Wraps a function in checks on whoever is calling, however deep in async work. With no caller, it is denied. */
  guarded<Args extends unknown[], Result>(
    work: (...args: Args) => Result,
    guards: NoInfer<Guards<Args, Awaited<Result>>>,
  ): (...args: Args) => Promise<Awaited<Result>>;
  /** Runs work as a named job, which guarded functions then see as their caller. Each run is audited. */
  runAs<T>(job: Job<P>, work: (principal: Principal<P>) => T): Promise<Awaited<T>>;
}
