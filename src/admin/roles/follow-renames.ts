import { eq } from "drizzle-orm";
import { roles } from "../../store/schema/access";
import type { WriteDeps } from "../admin-deps";
import { SYSTEM } from "../authority/actor";
import { writeAs } from "../authority/write-as";
import { touchAll } from "../touch-all";
import { findRoles, named } from "./role-rows";

/**
 * Stores a renamed permission's current key, so that the grant outlives `formerly`. The former key stays beside it
 * until the role is next saved, as instances of the earlier release may still be running. Nobody's access changes.
 */
export async function followRenames(deps: WriteDeps): Promise<void> {
  const { catalog, directory, store } = deps;
  const withCurrent = (keys: readonly string[]): string[] => [
    ...new Set([...keys, ...keys.map((key) => catalog.find(key)?.key ?? key)]),
  ];
  const behind = [...directory.roles()].filter(
    ({ permissions }) => withCurrent(permissions).length > permissions.length,
  );
  if (behind.length === 0) return;
  await writeAs(deps, SYSTEM, async () => {
    const found = [...(await findRoles(store, named(behind.map(({ name }) => name)))).values()];
    for (const { id, permissions } of found)
      await store.db
        .update(roles)
        .set({ permissions: withCurrent(permissions) })
        .where(eq(roles.id, id));
    const ids = found.map(({ id }) => id);
    await touchAll(directory, "role", ids);
  });
}
