export type { Assignment } from "./assignments/assignment-service";
export type { Role, RoleDefinition } from "./roles/role";
export type { NewUser, User } from "./users/user";
