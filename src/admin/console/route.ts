import type { RuleDefinition } from "../../policy/rule";
import type { Awaitable } from "../../support/awaitable";
import type { SignedInVisit, Visit } from "./visit";

/** An endpoint of the console. It is mounted at its rule's own method and pattern, so neither can lack the other. */
export type Route =
  | { readonly isPublic: true; readonly rule: RuleDefinition; handle(visit: Visit): Awaitable<Response> }
  | { readonly isPublic: false; readonly rule: RuleDefinition; handle(visit: SignedInVisit): Awaitable<Response> };

export function route(rule: RuleDefinition, handle: (visit: SignedInVisit) => Awaitable<Response>): Route {
  return { isPublic: false, rule, handle };
}

/** A route that never asks who calls. */
export function publicRoute(rule: RuleDefinition, handle: (visit: Visit) => Awaitable<Response>): Route {
  return { isPublic: true, rule, handle };
}
