import type { Part } from "../http/part";
import type { Access } from "../policy/access";
import { SetupError } from "../support/setup-error";
import type { AdminDeps, NamedRoles, ServiceDeps } from "./admin-deps";
import { createApiPart } from "./api/create-api-part";
import { findNamedRoles } from "./authority/named-roles";
import { type AdminServices, createServices } from "./create-services";
import { type AdminApi, createGateApi } from "./gate-api";
import { followRenames } from "./roles/follow-renames";
import type { RoleDefinition } from "./roles/role";
import { checkStarterRoles, createStarterRoles } from "./roles/starter-roles";

export interface AdminOptions<P extends string = string> {
  /** Roles to create if they have never existed. Administrators may then change or delete them. */
  readonly starterRoles?: readonly RoleDefinition<P>[] | undefined;
  /** Roles that your own code asks for by name. Only their holders can hand them out, as with those in `hasRole`. */
  readonly guardedRoles?: readonly string[] | undefined;
}

export interface Admin {
  readonly services: AdminServices;
  readonly part: Part;
  readonly api: AdminApi;
  start(): Promise<void>;
}

export function createAdmin(given: AdminDeps, { starterRoles = [], guardedRoles = [] }: AdminOptions = {}): Admin {
  const starters = checkStarterRoles(given, starterRoles);
  if (!Array.isArray(guardedRoles) || guardedRoles.some((name) => typeof name !== "string"))
    throw new SetupError("invalid-setting", "guardedRoles must be a list of role names.");

  const expressions = (): Access[] => [
    ...given.decider.policy.rules.map(({ access }) => access),
    ...given.records.askedAccess(),
  ];
  const deps: ServiceDeps = { ...given, namedRoles: oncePerTurn(() => findNamedRoles(expressions(), guardedRoles)) };
  const services = createServices(deps, expressions);

  return {
    services,
    part: createApiPart(services, given.paths.api ?? ""),
    api: createGateApi(services),
    async start() {
      await followRenames(deps);
      await createStarterRoles(deps, starters);
      for (const { role, permissions } of services.permissions.unknown())
        given.log.warn("A role stores permissions that the catalog lacks. They grant nothing.", { role, permissions });
    },
  };
}

/** Checks ask often, and an application may declare a guarded function at any time: so it is kept, but briefly. */
function oncePerTurn(find: () => NamedRoles): () => NamedRoles {
  let found: NamedRoles | undefined;
  return () => {
    if (!found) queueMicrotask(() => (found = undefined));
    found ??= find();
    return found;
  };
}
