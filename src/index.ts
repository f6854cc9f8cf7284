export * from "./admin/public";
export * from "./analysis/public";
export { type Catalog, defineCatalog, type PermissionOf } from "./catalog/catalog";
export { crudScopes } from "./catalog/definition";
export type { Gate } from "./gate/gate";
export { analyze } from "./gate/inspect";
export type { GateOptions } from "./gate/options";
export { portcullis } from "./gate/portcullis";
export { StartRefused } from "./gate/seal";
export * from "./identity/public";
export {
  type Access,
  allOf,
  anonymous,
  anyOf,
  assigned,
  authenticated,
  can,
  consensus,
  custom,
  denyAll,
  hasIp,
  hasRole,
  not,
  permitAll,
} from "./policy/access";
export { describeAccess } from "./policy/describe-access";
export { crud, destination, frames, http, send, subscribe } from "./policy/matchers";
export { definePolicy, type Module, type Policy } from "./policy/policy";
export type { Principal } from "./policy/principal";
export type { Question } from "./policy/question";
export type { Rule } from "./policy/rule";
export type { DecisionEvent } from "./policy/traffic";
export * from "./realtime/public";
export * from "./records/public";
export * from "./store/public";
export type { Logger } from "./support/logger";
export { Problem } from "./support/problem";
export { SetupError } from "./support/setup-error";
