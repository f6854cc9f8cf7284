import type { InternalRoute } from "elysia";
import type { Authenticator, Credential } from "../identity/authenticator";
import type { Caller, Callers } from "../policy/callers";
import type { Decider, Decision } from "../policy/decider";
import type { Principal } from "../policy/principal";
import type { Counts, Traffic } from "../policy/traffic";
import type { Directory } from "../store/directory";
import { type Awaitable, andThen } from "../support/awaitable";
import type { Logger } from "../support/logger";
import { forbidden, Problem, unauthenticated, unavailable } from "../support/problem";
import { asksWhoCalls } from "./asks-who-calls";
import { type BodyLimits, limitBody } from "./body-limits";
import { decidedPath } from "./decided-path";
import { type CallerIdentity, identifyCaller } from "./identify-caller";
import type { Part } from "./part";
import { createRefusal, keepingDenials, type Refusal } from "./refusal";
import { RequestAdmission, RequestQuestion } from "./request-admission";
import { requestId } from "./request-id";
import type { BoundMatch, RouteBinding } from "./route-binding";
import { pipelineOf, type RawContext, type RouteHandler } from "./route-table";

export interface GuardDeps {
  readonly decider: Decider;
  readonly traffic: Traffic;
  readonly callers: Callers;
  readonly directory: Pick<Directory, "isCurrent">;
  readonly authenticator: Authenticator;
  readonly anonymous: Principal;
  readonly limits: BodyLimits;
  readonly log: Logger;
  clientIp(request: Request): string | undefined;
}

const PUBLIC: Decision = { allowed: true, reason: "granted" };
const UNAUTHENTICATED = unauthenticated();
const FORBIDDEN = forbidden();
const UNAVAILABLE = unavailable();
const MALFORMED = new Problem(400, "ambiguous-path", "The path has a segment that could be read in more than one way.");
const MISROUTED = new Problem(404, "not-found", "There is nothing at this address.");

/** Stands in front of one route: nothing of the route runs, and no body is read, until its rule has granted. */
export class Guard {
  readonly #pipeline: RouteHandler;
  readonly #refuse: Refusal;
  readonly #counts: Counts;
  readonly #own: boolean;
  readonly #upgrade: boolean;
  readonly #wildcard: boolean;
  #asksWhoCalls: boolean | undefined;

  constructor(
    private readonly route: InternalRoute,
    private readonly binding: RouteBinding,
    private readonly deps: GuardDeps,
    /** For one of Portcullis's own routes, whose error hooks are trusted. */
    own?: Pick<Part, "refuse">,
  ) {
    this.#refuse = createRefusal(route, deps.log, own?.refuse);
    this.#pipeline = own ? pipelineOf(route) : keepingDenials(route, pipelineOf(route));
    this.#counts = deps.traffic.countsOf(binding.endpoint);
    this.#own = own !== undefined;
    this.#upgrade = route.method === "WS";
    this.#wildcard = !binding.fixed && binding.parts.at(-1)?.kind === "rest";
  }

  readonly handle: RouteHandler = (context) => {
    const { request } = context;
    const match = this.binding.fixed ?? this.binding.match(request.method, context.params);
    if (typeof match === "string") return this.#refuse(context, match === "malformed" ? MALFORMED : MISROUTED);
    // A mounted application routes the URL again, and a short or odd Host makes Elysia cut it elsewhere.
    if (this.#wildcard && URL.parse(request.url)?.pathname !== context.path) return this.#refuse(context, MALFORMED);
    if (match.rule?.access.kind === "permitAll") return this.#handlePublic(context, match);
    if (!this.deps.directory.isCurrent()) return this.#refuse(context, UNAVAILABLE);
    const identity = this.#identify(request);
    if (identity instanceof Promise) return identity.then((settled) => this.#decide(context, match, settled));
    return this.#decide(context, match, identity);
  };

  #handlePublic(context: RawContext, match: BoundMatch): Awaitable<Response> {
    const { anonymous } = this.deps;
    this.#asksWhoCalls ??= asksWhoCalls(this.route);
    if (!this.#asksWhoCalls) return this.#conclude(context, match, PUBLIC, anonymous, undefined);
    return andThen(this.#identify(context.request), (identity) => {
      const credential = identity instanceof Problem ? undefined : identity;
      const principal = this.#principalOf(credential);
      return this.#conclude(context, match, PUBLIC, principal ?? anonymous, principal && credential);
    });
  }

  #identify(request: Request): Awaitable<CallerIdentity> {
    try {
      const identity = identifyCaller(this.deps.authenticator, request, this.#upgrade);
      return identity instanceof Promise ? identity.catch((error) => this.#cannotTell(request, error)) : identity;
    } catch (error) {
      return this.#cannotTell(request, error);
    }
  }

  #cannotTell(request: Request, error: unknown): Problem {
    this.deps.log.error("Could not tell who calls.", { requestId: requestId(request), error });
    return UNAVAILABLE;
  }

  #principalOf(credential: Credential | undefined): Principal | undefined {
    return this.deps.directory.isCurrent() ? credential?.principal() : undefined;
  }

  #decide(context: RawContext, match: BoundMatch, identity: CallerIdentity): Awaitable<Response> {
    if (identity instanceof Problem) return this.#refuse(context, identity);
    const known = identity?.principal();
    const principal = known ?? this.deps.anonymous;
    const credential = known && identity;
    const decision = this.deps.decider.decide(
      match.rule,
      new RequestQuestion(principal, match.params, context.request, this.deps),
    );
    if (decision instanceof Promise)
      return decision.then((settled) => this.#conclude(context, match, settled, principal, credential));
    return this.#conclude(context, match, decision, principal, credential);
  }

  #conclude(
    context: RawContext,
    match: BoundMatch,
    decision: Decision,
    principal: Principal,
    credential: Credential | undefined,
  ): Awaitable<Response> {
    const { deps, binding } = this;
    const { request } = context;
    deps.traffic.record(this.#counts, decision, () => ({
      transport: "http",
      method: binding.methodOf(request.method),
      path: decidedPath(binding.parts, context.params)?.join("/").replace(/^/, "/") ?? binding.endpoint.path,
      endpoint: binding.endpoint.path,
      rule: match.rule?.id,
      username: credential && principal.username,
      principalId: credential && principal.id,
      ip: deps.clientIp(request),
      requestId: requestId(request),
    }));
    if (!decision.allowed) return this.#refuse(context, credential ? FORBIDDEN : UNAUTHENTICATED);

    const tooLarge = binding.endpoint.method === "GET" ? undefined : limitBody(request, deps.limits);
    if (tooLarge) return this.#refuse(context, tooLarge);
    context.principal = principal;
    if (this.#own) context.credential = credential;
    context.portcullisAdmission = new RequestAdmission(
      credential,
      deps,
      binding,
      match,
      request,
      this.#upgrade ? deps.clientIp(request) : undefined,
    );
    if (!deps.callers.needed) return this.#pipeline(context);
    return deps.callers.run(this.#callerOf(request, credential), () => this.#pipeline(context));
  }

  #callerOf(request: Request, credential: Credential | undefined): Caller {
    const { anonymous, clientIp } = this.deps;
    const lookUp = (identity: CallerIdentity): Principal | undefined => {
      if (identity instanceof Problem) return undefined;
      return identity ? this.#principalOf(identity) : anonymous;
    };
    return { ip: clientIp(request), principal: () => andThen(credential ?? this.#identify(request), lookUp) };
  }
}
