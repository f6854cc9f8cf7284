import type { Principal } from "../policy/principal";
import type { Assignment } from "./assignments/assignment-service";
import { SYSTEM } from "./authority/actor";
import type { AdminServices } from "./create-services";
import type { Role, RoleDefinition } from "./roles/role";
import type { NewUser, RoleInput, User } from "./users/user";

/** Roles, users and assignments from code. Each call joins the transaction around it, is audited, and throws `Problem`. */
export interface AdminApi<P extends string = string> {
  readonly roles: {
    get(name: string): Promise<Role | undefined>;
    create(role: RoleDefinition<P>): Promise<Role>;
    /** What is left out stays as it is. A new `name` renames the role. */
    update(name: string, change: Partial<RoleDefinition<P>>): Promise<Role>;
    delete(name: string): Promise<void>;
  };
  readonly users: {
    get(username: string): Promise<User | undefined>;
    create(user: NewUser): Promise<User>;
    /** Replaces all of their roles. */
    setRoles(username: string, roles: readonly RoleInput[]): Promise<User>;
    delete(username: string): Promise<void>;
  };
  /** `by` names the caller in the audit log. Nothing is asked of them: your route's rule is the permission. */
  readonly assignments: {
    /** Assigning again replaces the expiry. */
    assign(
      username: string,
      category: string,
      recordId: string | number,
      options?: { readonly expiresAt?: Date | string | null | undefined; readonly by?: Principal | undefined },
    ): Promise<Assignment>;
    unassign(
      username: string,
      category: string,
      recordId: string | number,
      options?: { readonly by?: Principal | undefined },
    ): Promise<void>;
    /** A page of the assignments of a user, of a record, or of both. */
    list(filter: {
      readonly username?: string | undefined;
      readonly category?: string | undefined;
      readonly recordId?: string | number | undefined;
      readonly limit?: number | undefined;
      readonly offset?: number | undefined;
    }): Promise<{ items: Assignment[]; total: number }>;
  };
}

export function createGateApi({ roles, users, assignments }: AdminServices): AdminApi {
  return {
    roles: {
      get: (name) => roles.find(name),
      create: (role) => roles.create(SYSTEM, role),
      update: (name, change) => roles.update(SYSTEM, name, change),
      delete: (name) => roles.delete(SYSTEM, name),
    },
    users: {
      get: (username) => users.find(username),
      create: (user) => users.create(SYSTEM, user),
      setRoles: (username, given) => users.setRoles(SYSTEM, username, given),
      delete: (username) => users.delete(SYSTEM, username),
    },
    assignments: {
      assign: (username, category, id, { expiresAt = null, by } = {}) =>
        assignments.setTrusted(by ?? SYSTEM, { username, category, recordId: String(id) }, expiresAt),
      async unassign(username, category, id, { by } = {}) {
        await assignments.setTrusted(by ?? SYSTEM, { username, category, recordId: String(id) }, undefined);
      },
      async list({ recordId, ...filter }) {
        const { items, total } = await assignments.list({ ...filter, recordId: recordId?.toString() });
        return { items: items.map(({ label: _, ...assignment }) => assignment), total };
      },
    },
  };
}
