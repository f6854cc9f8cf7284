import type { Access } from "../policy/access";
import type { ServiceDeps } from "./admin-deps";
import { createAssignmentCeiling } from "./assignments/assignment-ceiling";
import { createAssignmentService } from "./assignments/assignment-service";
import type { Actor } from "./authority/actor";
import { exportUsers } from "./csv/export-users";
import { importUsers, type UserImportOptions } from "./csv/import-users";
import { type AuditQuery, listAudit, requireAuditRecord } from "./reports/audit-log";
import { createCoverageService } from "./reports/coverage-service";
import { createExplainService } from "./reports/explain-service";
import { overview } from "./reports/overview";
import { createPermissionService } from "./reports/permission-service";
import { previewRole, type RoleDraft } from "./roles/preview-role";
import { exportRoles, importRoles, type RoleImportOptions } from "./roles/role-file";
import { createRoleService } from "./roles/role-service";
import { createKeyService } from "./users/key-service";
import { createSignInService } from "./users/sign-in-service";
import { createUserService } from "./users/user-service";

export type AdminServices = ReturnType<typeof createServices>;

/**
 * All that the console and the JSON API do. The route's rule says who may call a service; the service sees to it
 * that the actor, its first argument in every write, hands out no more than they hold.
 */
export function createServices(deps: ServiceDeps, expressions: () => readonly Access[]) {
  const ceiling = createAssignmentCeiling(deps, expressions);
  return {
    roles: {
      ...createRoleService(deps),
      preview: (draft: RoleDraft) => previewRole(deps, draft),
      export: () => exportRoles(deps),
      import: (actor: Actor, file: unknown, options?: RoleImportOptions) => importRoles(deps, actor, file, options),
    },
    users: {
      ...createUserService(deps, ceiling),
      export: () => exportUsers(deps),
      import: (actor: Actor, file: Uint8Array | string, options?: UserImportOptions) =>
        importUsers(deps, actor, file, options),
    },
    signIns: createSignInService(deps),
    keys: createKeyService(deps),
    assignments: createAssignmentService(deps, ceiling),
    permissions: createPermissionService(deps),
    coverage: createCoverageService(deps),
    decisions: createExplainService(deps),
    audit: {
      list: (query?: AuditQuery) => listAudit(deps.store, query),
      get: (id: number) => requireAuditRecord(deps.store, id),
    },
    overview: () => overview(deps),
  };
}
