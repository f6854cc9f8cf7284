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
 * An assignment that would open something to an actor is one that they must hold themselves to hand out.
 * Else whoever may assign, and reads only their own records, could come to read them all.
 */
export function createAssignmentCeiling(deps: ServiceDeps, expressions: () => readonly Access[]) {
  const { store, catalog, records } = deps;

  function heldBy(userId: string, now: number): Promise<Granted[]> {
    const where = and(eq(assignments.userId, userId), unexpired(assignments.expiresAt, now));
    return store.db.select().from(assignments).where(where);
  }

  async function firstBeyond(authority: Authority, wanted: readonly Granted[]): Promise<Granted | undefined> {
    const { actor, now } = authority;
    const power = authority.powerAt(now);
    if (actor.kind === "system" || power.roles.has(ADMIN_ROLE)) return undefined;
    const opening = [...opensByAssignment(catalog, expressions(), power)];
    const limited = new Set(opening.flatMap((category) => records.assignables.lineage(category)));
    const keyOf = ({ category, recordId }: Granted): string => `${category}:${recordId}`;
    const own = actor.kind === "user" || actor.kind === "key" ? await heldBy(actor.id, now) : [];
    const ends = new Map(own.map((held) => [keyOf(held), endOf(held)]));
    return wanted.find((one) => limited.has(one.category) && endOf(one) > (ends.get(keyOf(one)) ?? 0));
  }

  return {
    async demand(authority: Authority, assignment: Granted): Promise<void> {
      if (!(await firstBeyond(authority, [assignment]))) return;
      const detail = "You cannot assign anyone to a record that you are not assigned to yourself, or for longer.";
      throw new Problem(403, "escalation", detail);
    },

    /** For becoming a user, by setting their password. `what` completes "You cannot …". */
    async demandAllOf(authority: Authority, user: UserRow, what: string): Promise<void> {
      if (authority.unlimited || !(await firstBeyond(authority, await heldBy(user.id, authority.now)))) return;
      throw new Problem(403, "stronger-user", `You cannot ${what}: they are assigned to records that you are not.`);
    },
  };
}
