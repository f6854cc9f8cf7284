import { ADMIN_ROLE } from "../../catalog/built-in";
import type { WriteDeps } from "../admin-deps";
import type { RoleNode } from "../authority/role-graph";

/** Roles held directly, with the way to look up what each holds, as analysis takes them to say why. */
export function holdingsOf({ directory, catalog }: WriteDeps, roles: readonly string[]) {
  const role = (name: string): Omit<RoleNode, "name"> | undefined =>
    name === ADMIN_ROLE ? { permissions: [...catalog.indexes.keys()], inherits: [] } : directory.role(name);
  return { roles: [...roles], role };
}
