import { type AnyElysia, Elysia } from "elysia";
import type { Credential } from "../identity/authenticator";
import type { Module } from "../policy/policy";
import type { Principal } from "../policy/principal";
import type { Awaitable } from "../support/awaitable";
import type { Problem } from "../support/problem";

/** What the guard leaves on the context of each request that it lets through. */
export interface GuardedContext<P extends string = string> {
  /** Who calls. The anonymous principal if nobody is signed in. */
  principal: Principal<P>;
}

/** The guard's word that it let a request through. A socket keeps it, to ask again later. */
export interface Admission {
  readonly credential: Credential | undefined;
  stillAllowed(): Awaitable<boolean>;
  /** Whether the decision stands for the parameters as a schema or a hook has rewritten them, such as `01` to `1`. */
  holdsFor(params: Readonly<Record<string, unknown>> | undefined): boolean;
}

/** What Portcullis's own handlers read from the context. */
export interface OwnContext extends GuardedContext {
  credential: Credential | undefined;
  /** Named so that nothing of the application is. */
  portcullisAdmission: Admission;
}

/** Some of Portcullis's own endpoints, with the exact rules that they bring into the registry. */
export interface Part {
  readonly routes: AnyElysia;
  readonly rules: Module;
  /** Turns a refusal on one of these routes into this part's own answer, such as a page. It cannot let the call through. */
  refuse?(problem: Problem, request: Request): Response | undefined;
}

/** An instance whose handlers are typed with what the guard gives them. */
export function ownRoutes() {
  return new Elysia<
    "",
    {
      decorator: Record<never, never>;
      store: Record<never, never>;
      derive: Record<never, never>;
      resolve: { [K in keyof OwnContext]: OwnContext[K] };
    }
  >();
}
