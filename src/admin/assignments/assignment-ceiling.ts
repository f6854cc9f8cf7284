import { and, eq } from "drizzle-orm";
import { ADMIN_ROLE } from "../../catalog/built-in";
import type { Access } from "../../policy/access";
import { assignments } from "../../store/schema/access";
import { Problem } from "../../support/problem";
import type { ServiceDeps } from "../admin-deps";
import type { Authority } from "../authority/authority";
import { endOf } from "../expiry";
import type { UserRow } from "../users/user";
import { unexpired } from "../users/user-rows";
import { opensByAssignment } from "./opens-by-assignment";

type Granted = Pick<typeof assignments.$inferSelect, "category" | "recordId" | "expiresAt">;

export type AssignmentCeiling = ReturnType<typeof createAssignmentCeiling>;

/**
 * An assignment is a grant like any other. To hand one out, an actor must be assigned to the record, or be able to do
 * without that all that it opens to anyone. Judging only by what it opens to the actor would let them assign through
 * a second account that holds less.
 */
export function createAssignmentCeiling(deps: ServiceDeps, expressions: () => readonly Access[]) {
  const { store, catalog, records } = deps;

  function heldBy(userId: string, now: number): Promise<Granted[]> {
    const where = and(eq(assignments.userId, userId), unexpired(assignments.expiresAt, now));
    return store.db.select().from(assignments).where(where);
  }

  async function firstBeyond(
    authority: Authority,
    wanted: readonly Granted[],
    to: "holder" | "anyone",
  ): Promise<Granted | undefined> {
    const { actor, now } = authority;
    const power = authority.powerAt(now);
    if (actor.kind === "system" || power.roles.has(ADMIN_ROLE)) return undefined;
    const opening = [...opensByAssignment(catalog, expressions(), power, to)];
    const limited = new Set(opening.flatMap((category) => records.assignables.lineage(category)));
    const keyOf = ({ category, recordId }: Granted): string => `${category}:${recordId}`;
    const own = actor.kind === "user" || actor.kind === "key" ? await heldBy(actor.id, now) : [];
    const ends = new Map(own.map((held) => [keyOf(held), endOf(held)]));
    return wanted.find((one) => limited.has(one.category) && endOf(one) > (ends.get(keyOf(one)) ?? 0));
  }

  return {
    async demand(authority: Authority, assignment: Granted): Promise<void> {
      if (!(await firstBeyond(authority, [assignment], "anyone"))) return;
      const detail =
        "You cannot make this assignment: it opens more than you hold. You must be assigned to the record yourself, for at least as long.";
      throw new Problem(403, "escalation", detail);
    },

    /** For becoming a user, by setting their password. `what` completes "You cannot …". */
    async demandAllOf(authority: Authority, user: UserRow, what: string): Promise<void> {
      if (authority.unlimited) return;
      // The user's roles are within the actor's by now, so their assignments open no more than they would to the actor.
      if (!(await firstBeyond(authority, await heldBy(user.id, authority.now), "holder"))) return;
      throw new Problem(403, "stronger-user", `You cannot ${what}: they are assigned to records that you are not.`);
    },
  };
}
