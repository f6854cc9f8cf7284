import { and, eq, gt, inArray, sql } from "drizzle-orm";
import { roles, userRoles } from "../../store/schema/access";
import type { WriteDeps } from "../admin-deps";
import type { Authority } from "../authority/authority";
import { RoleGraph } from "../authority/role-graph";
import { inTurns } from "../in-turns";
import { unexpired } from "../users/user-rows";
import { type RoleRow, selectRoles, withHeirs } from "./role-rows";

const ROLES_PER_QUERY = 1000;

/** Taking something from a role demotes its holders, disabled ones too, unless their other roles make up for it. */
export async function protectStrongerHolders(
  deps: WriteDeps,
  authority: Authority,
  weakened: readonly string[],
  changed: ReadonlyMap<string, RoleRow | undefined>,
): Promise<void> {
  const stored = await readAllRoles(deps);
  const before = new RoleGraph(deps, (name) => stored.get(name));
  // A user is stronger only through a role that is, so the holders of the other roles need not be read.
  const strongerIds: string[] = [];
  await inTurns(stored.values(), ({ id, name }) => {
    if (!authority.holds(before.powerOf([name]))) strongerIds.push(id);
  });

  const after = before.with(changed);
  const loses = (held: readonly string[]): boolean => authority.weakens(before.powerOf(held), after.powerOf(held));
  await inTurns(await combinationsHeld(deps, weakened, strongerIds, authority.now), ({ all, lasting }) => {
    // A role that expires makes up for the loss only until then.
    if (!loses(all) && !loses(lasting ?? [])) return;
    authority.demandNotStronger(before.powerOf(all), authority.now, `take access from a holder of "${weakened[0]}"`);
  });
}

async function readAllRoles({ store }: WriteDeps): Promise<Map<string, RoleRow>> {
  const all = new Map<string, RoleRow>();
  for (let last = ""; ; ) {
    const page = await selectRoles(store, gt(roles.name, last), [roles.name]).limit(ROLES_PER_QUERY);
    for (const role of page) all.set(role.name, role);
    if (page.length < ROLES_PER_QUERY) return all;
    last = page.at(-1)?.name ?? "";
  }
}

/** Each set of roles that is held by someone who has both a weakened role and a stronger one. */
function combinationsHeld(
  { store: { db } }: WriteDeps,
  weakened: readonly string[],
  strongerIds: readonly string[],
  now: number,
) {
  const { userId, roleId, expiresAt } = userRoles;
  const current = unexpired(expiresAt, now);
  const holders = db
    .select({ userId })
    .from(userRoles)
    .innerJoin(roles, eq(roles.id, roleId))
    .where(and(withHeirs(weakened), current));
  // As a subquery under `having`, the list is hashed. As an array or a join it would be searched once for each grant.
  const isStronger = sql`${roleId} in (select jsonb_array_elements_text(${JSON.stringify(strongerIds)}::text::jsonb)::uuid)`;
  const names = sql`array_agg(${roles.name} order by ${roles.id})`;
  return db
    .selectDistinct({
      all: sql<string[]>`${names}`,
      lasting: sql<string[] | null>`${names} filter (where ${expiresAt} is null)`,
    })
    .from(userRoles)
    .innerJoin(roles, eq(roles.id, roleId))
    .where(and(inArray(userId, holders), current))
    .groupBy(userId)
    .having(sql`bool_or(${isStronger})`);
}
