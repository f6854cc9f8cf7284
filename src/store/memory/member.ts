import type { Principal } from "../../policy/principal";
import { AssignmentSet, unexpired } from "./assignment-set";
import type { Due } from "./due-queue";
import type { Holdings } from "./role-graph";
import type { UserRow } from "./rows";

/** One set of directly held roles, shared by all who hold exactly those. */
export interface Group {
  readonly key: string;
  readonly roleIds: readonly string[];
  members: number;
  enabledMembers: number;
  holdings: Holdings | undefined;
  /** The version of the roles that `holdings` was made from. */
  rolesVersion: number;
}

/** What a user holds that can end with time. The maps give each id's expiry. */
export interface Held {
  readonly roleIds: readonly string[];
  readonly timedRoles: ReadonlyMap<string, number> | undefined;
  readonly assignments: AssignmentSet;
  readonly signIns: ReadonlyMap<string, number> | undefined;
}

export type Account = Pick<UserRow, "id" | "kind" | "username" | "key" | "disabled">;

/** A user or an API key in memory. A change or an expiry replaces it with a new one. */
export class Member implements Account, Held, Due {
  readonly id: string;
  readonly kind: Account["kind"];
  readonly username: string;
  readonly key: string;
  readonly disabled: boolean;
  readonly timedRoles: Held["timedRoles"];
  readonly assignments: AssignmentSet;
  readonly signIns: Held["signIns"];
  /** Whether a role or an assignment of theirs will end. If not, their principal needs no look at the clock. */
  readonly hasTimedGrants: boolean;
  readonly dueAt: number;
  slot = -1;
  principal: Principal | undefined = undefined;
  /** The version of the roles that `principal` was made from. */
  rolesVersion = -1;

  constructor(
    account: Account,
    held: Held,
    readonly group: Group,
  ) {
    this.id = account.id;
    this.kind = account.kind === "key" ? "key" : "user";
    this.username = account.username;
    // Most names are their own key, and one string then does for both.
    this.key = account.key === account.username ? account.username : account.key;
    this.disabled = account.disabled;
    this.timedRoles = held.timedRoles;
    this.assignments = held.assignments;
    this.signIns = held.signIns;
    const grantsUntil = Math.min(earliest(held.timedRoles), held.assignments.until);
    this.hasTimedGrants = grantsUntil !== Infinity;
    this.dueAt = Math.min(grantsUntil, earliest(held.signIns));
  }

  get roleIds(): readonly string[] {
    return this.group.roleIds;
  }

  /** What they still hold at `now`. */
  heldAt(now: number): Held {
    return {
      roleIds: this.roleIds.filter((id) => now < (this.timedRoles?.get(id) ?? Infinity)),
      timedRoles: unexpired(this.timedRoles, now),
      assignments: this.assignments.at(now),
      signIns: unexpired(this.signIns, now),
    };
  }
}

export function heldIn({ roles, assignments, signIns }: UserRow, now: number): Held {
  return {
    roleIds: (roles ?? []).flatMap(([id, expiresAt]) => (now < (expiresAt ?? Infinity) ? id : [])).sort(),
    timedRoles: unexpired(roles, now),
    assignments: AssignmentSet.of(assignments).at(now),
    signIns: unexpired(signIns, now),
  };
}

function earliest(expiries: ReadonlyMap<string, number> | undefined): number {
  return expiries ? expiries.values().reduce((first, time) => Math.min(first, time), Infinity) : Infinity;
}
