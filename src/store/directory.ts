import type { Grants } from "../catalog/grants";
import type { Principal } from "../policy/principal";

/**
 * What a transaction wrote. `user` covers the row, its roles, its assignments and its sign-ins. `role` covers the row
 * and what it inherits; deleting one needs no touch of its holders.
 */
export type Touched = { readonly kind: "user" | "role"; readonly id: string } | { readonly kind: "everything" };

export interface DirectoryChange {
  /** Whether what this user holds, or whether they may be here at all, may have changed. */
  affects(userId: string): boolean;
}

export interface DirectoryRole {
  readonly id: string;
  readonly name: string;
  /** As stored: not expanded, and perhaps unknown to the catalog. */
  readonly permissions: readonly string[];
  /** The names of the roles that it inherits directly. */
  readonly inherits: readonly string[];
  /** Its own name and those of all that it inherits. */
  readonly names: ReadonlySet<string>;
  /** All that it grants, inheritance included. */
  readonly grants: Grants;
}

/** Users that hold exactly the same roles. */
export interface RoleGroup {
  readonly roles: readonly string[];
  readonly users: number;
}

/** Roles, users, assignments and sign-ins, held in memory so that a decision needs no query. */
export interface Directory {
  /**
   * False when it has not lately confirmed that it matches the database. Nothing guarded may pass then. It first
   * announces the expiries that are due.
   */
  isCurrent(): boolean;
  /** For checks from code: it reads no clock, and so can lag `isCurrent` by one turn of the event loop. */
  seemsCurrent(): boolean;
  /** `undefined` for a user who is unknown or disabled. Expired grants are already gone from it. */
  principal(userId: string): Principal | undefined;
  principalNamed(username: string): Principal | undefined;
  /** The user's principal, if the sign-in exists, is theirs, and has not expired by `now`. */
  signedIn(userId: string, signInId: string, now: number): Principal | undefined;
  role(name: string): DirectoryRole | undefined;
  roles(): Iterable<DirectoryRole>;
  /** The names of the unexpired roles that a user holds directly, disabled or not. */
  rolesOf(userId: string): readonly string[];
  /** Enabled users, grouped by the roles that they hold directly. Two groups may have the same roles. */
  roleGroups(): Iterable<RoleGroup>;
  /** Call inside the writing transaction. The change holds here before `store.transaction` resolves, and soon elsewhere. */
  touch(touched: Touched | readonly Touched[]): Promise<void>;
  /** Applies all that other instances had committed when it was called. Calls share one round trip. */
  catchUp(): Promise<void>;
  /** Called synchronously as each change takes hold, expiries and reloads too. Returns the function that unsubscribes. */
  onChange(listener: (change: DirectoryChange) => void): () => void;
  start(): Promise<void>;
  stop(): Promise<void>;
}
