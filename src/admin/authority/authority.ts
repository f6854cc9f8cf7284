import { ADMIN_ROLE } from "../../catalog/built-in";
import { Problem, unauthenticated } from "../../support/problem";
import type { WriteDeps } from "../admin-deps";
import { endOf } from "../expiry";
import { loadRoleGraph } from "../roles/role-rows";
import { findUserById } from "../users/user-rows";
import type { Actor } from "./actor";
import type { Power } from "./role-graph";

const NAMED_IN_MESSAGE = 5;
export const FOR_EVER = Number.POSITIVE_INFINITY;

/** What an actor holds, and for how long: the ceiling on all that they hand out, and on whom they may act upon. */
export class Authority {
  /** Whether no check can fail, so that the work of making one can be skipped. */
  readonly unlimited: boolean;

  private constructor(
    private readonly deps: WriteDeps,
    readonly actor: Actor,
    readonly now: number,
    /** What the actor will still hold at a time. */
    readonly powerAt: (time: number) => Power,
  ) {
    this.unlimited = powerAt(FOR_EVER).roles.has(ADMIN_ROLE);
  }

  /** Reads the database, not the request's principal, which another writer may have demoted since. */
  static async of(deps: WriteDeps, actor: Actor): Promise<Authority> {
    const now = deps.clock();
    if (actor.kind !== "user" && actor.kind !== "key") {
      const fixed = actor.kind === "system" ? { grants: deps.catalog.everything, roles: new Set([ADMIN_ROLE]) } : actor;
      return new Authority(deps, actor, now, () => fixed);
    }
    const user = await findUserById(deps, actor.id);
    if (!user || user.disabled) throw unauthenticated();
    const graph = await loadRoleGraph(
      deps,
      user.roles.map(({ role }) => role),
    );
    return new Authority(deps, actor, now, (time) =>
      graph.powerOf(user.roles.filter((grant) => endOf(grant) >= time).map(({ role }) => role)),
    );
  }

  holds(power: Power, until = this.now): boolean {
    const own = this.powerAt(until);
    return (
      own.roles.has(ADMIN_ROLE) || (own.grants.covers(power.grants) && this.#openingRoles(power, own).length === 0)
    );
  }

  /** What is in `power` that the actor does not hold, or will not hold until then. */
  #missing(power: Power, until = this.now): string[] {
    if (this.holds(power, until)) return [];
    const own = this.powerAt(until);
    const roles = this.#openingRoles(power, own).map((role) => `role ${role}`);
    return [...roles, ...this.deps.catalog.keysOf(power.grants.without(own.grants))];
  }

  /** The roles that open something by their name, of those that `power` has and `other` has not. */
  #openingRoles(power: Power, other: Power): string[] {
    return [...power.roles].filter(
      (role) => !other.roles.has(role) && (role === ADMIN_ROLE || this.deps.namedRoles().opening.has(role)),
    );
  }

  /** Whether going from one to the other takes any access away. */
  weakens(before: Power, after: Power): boolean {
    const { restricting } = this.deps.namedRoles();
    return (
      !after.grants.covers(before.grants) ||
      this.#openingRoles(before, after).length > 0 ||
      [...after.roles].some((role) => restricting.has(role) && !before.roles.has(role))
    );
  }

  /** `what` completes "You cannot …". */
  demandToGive(power: Power, until: number, what: string): void {
    const lacking = this.#missing(power);
    if (lacking.length > 0) throw refusal("escalation", `You cannot ${what}: you do not hold`, lacking);
    const ending = this.#missing(power, until);
    if (ending.length > 0)
      throw refusal("escalation", `You cannot ${what}: that would outlast your own grant of`, ending);
  }

  /** A user is stronger if they hold anything that the actor does not. */
  demandNotStronger(power: Power, until: number, what: string): void {
    const lacking = this.#missing(power, until);
    if (lacking.length > 0)
      throw refusal("stronger-user", `You cannot ${what}: they hold more than you, namely`, lacking);
  }

  /** An actor whom a `not(hasRole(…))` restricts cannot leave anyone free of it. Without `before`, they are new. */
  demandRestrictionsKept(before: Power | undefined, after: Power, what: string): void {
    const own = this.powerAt(this.now).roles;
    if (own.has(ADMIN_ROLE)) return;
    const lifted = [...this.deps.namedRoles().restricting]
      .filter((role) => own.has(role) && !after.roles.has(role) && (before?.roles.has(role) ?? true))
      .map((role) => `role ${role}`);
    if (lifted.length > 0) throw refusal("escalation", `You cannot ${what}: you are yourself restricted by`, lifted);
  }
}

function refusal(code: string, lead: string, missing: readonly string[]): Problem {
  const more = missing.length - NAMED_IN_MESSAGE;
  const named = `${missing.slice(0, NAMED_IN_MESSAGE).join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
  return new Problem(403, code, `${lead} ${named}.`, { missing: missing.slice(0, 100) });
}
