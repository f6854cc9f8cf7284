import type { Credential } from "../identity/authenticator";
import { describeAccess } from "../policy/describe-access";
import type { Captures } from "../policy/pattern";
import type { Principal } from "../policy/principal";
import type { Question } from "../policy/question";
import { type Awaitable, andThen } from "../support/awaitable";
import type { GuardDeps } from "./guard";
import type { Admission } from "./part";
import { type BoundMatch, type RouteBinding, readsCaptures } from "./route-binding";

/** The address is looked up only if a check reads it. */
export class RequestQuestion implements Question {
  readonly #deps: GuardDeps;

  constructor(
    readonly principal: Principal,
    readonly params: Captures,
    readonly request: Request,
    deps: GuardDeps,
  ) {
    this.#deps = deps;
  }

  get ip(): string | undefined {
    return this.#deps.clientIp(this.request);
  }
}

export class RequestAdmission implements Admission {
  readonly #deps: GuardDeps;
  readonly #binding: RouteBinding;
  readonly #match: BoundMatch;
  readonly #request: Request;
  readonly #ip: string | undefined;

  constructor(
    readonly credential: Credential | undefined,
    deps: GuardDeps,
    binding: RouteBinding,
    match: BoundMatch,
    request: Request,
    /** Kept for a socket, whose request no longer knows it after the upgrade. */
    ip: string | undefined,
  ) {
    this.#deps = deps;
    this.#binding = binding;
    this.#match = match;
    this.#request = request;
    this.#ip = ip;
  }

  stillAllowed(): Awaitable<boolean> {
    const { decider, directory, anonymous } = this.#deps;
    const { rule, params } = this.#match;
    if (rule?.access.kind === "permitAll" && !this.credential) return true;
    const principal = this.credential ? this.credential.principal() : anonymous;
    if (!principal || !directory.isCurrent()) return false;
    return andThen(
      decider.decide(rule, { principal, params, request: this.#request, ip: this.#ip }),
      ({ allowed }) => allowed,
    );
  }

  holdsFor(params: Readonly<Record<string, unknown>> | undefined): boolean {
    if (this.#binding.fixed) return true;
    const now = this.#binding.match(this.#request.method, params);
    // A parameter that became a date or a list has no spelling to compare.
    if (now === "malformed") return Object.values(params ?? {}).some((value) => typeof value === "object");
    const { rule, params: captured } = this.#match;
    if (now === "misrouted" || !now.rule || !rule) return false;
    if (now.rule !== rule && describeAccess(now.rule.access) !== describeAccess(rule.access)) return false;
    return !readsCaptures(rule) || Object.keys(captured).every((name) => captured[name] === now.params[name]);
  }
}
