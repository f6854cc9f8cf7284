import type { Part } from "../../http/part";
import type { AdminServices } from "../create-services";
import { ApiRoutes } from "./api-routes";
import { addFileRoutes } from "./file-routes";
import { addReportRoutes } from "./report-routes";
import { addRoleRoutes } from "./role-routes";
import { addUserRoutes } from "./user-routes";

export function createApiPart(services: AdminServices, prefix: string): Part {
  const api = new ApiRoutes(prefix);
  for (const add of [addRoleRoutes, addUserRoutes, addFileRoutes, addReportRoutes]) add(api, services);
  return { routes: api.routes, rules: api.rules };
}
