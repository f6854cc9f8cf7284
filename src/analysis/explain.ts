import { type Access, operandsOf, type Verdict } from "../policy/access";
import type { Decider, Decision } from "../policy/decider";
import { describeAccess } from "../policy/describe-access";
import type { Endpoint } from "../policy/endpoint";
import { type Captures, matchPattern, splitPath } from "../policy/pattern";
import { transportOf } from "../policy/policy";
import type { Question } from "../policy/question";
import { describeMatcher, type Transport } from "../policy/rule";
import { describeLocation } from "../policy/source-location";
import { type GrantLink, grantChains, type Holdings, roleChains } from "./grant-chain";
import { grantersIn } from "./granters";
import { compareSpecificity } from "./paths/router";

/** A request or a frame, and who sends it. */
export interface Call extends Pick<Question, "principal" | "ip" | "request" | "frame"> {
  readonly method: string;
  /** Decoded, as rules see it, and without a query. */
  readonly path: string;
  /** Default: `message` for a frame type, `http` otherwise. */
  readonly transport?: Transport | undefined;
}

export interface ExplainOptions {
  /** With these, the explanation names the endpoint that the call goes to. */
  readonly endpoints?: readonly Endpoint[] | undefined;
  /** With these, it shows how the principal came by each permission and role. */
  readonly holdings?: Holdings | undefined;
}

/** One part of an access expression, and what it answered. */
export interface ExplainedPart {
  readonly kind: Access["kind"];
  readonly text: string;
  /** `skipped` when the answer was known without it. */
  readonly verdict: Verdict | "skipped" | "error";
  readonly chain?: readonly GrantLink[];
  /** For a permission that is not held: any one of these would give it. */
  readonly missing?: readonly string[];
  readonly parts: readonly ExplainedPart[];
}

/** Why a call is decided as it is. It tells much about the policy: never send it to the caller who was denied. */
export interface Explanation {
  readonly transport: Transport;
  readonly method: string;
  readonly path: string;
  readonly allowed: boolean;
  readonly reason: Decision["reason"] | "no-endpoint";
  readonly reportOnly: boolean;
  readonly error?: string;
  /** As it was declared. */
  readonly endpoint?: string;
  readonly rule?: { readonly id: string; readonly matcher: string; readonly access: string; readonly source: string };
  readonly params: Captures;
  readonly tree?: ExplainedPart;
}

/** Runs the evaluator that enforces, custom checks included, and records what each part answers. */
export async function explain(
  decider: Decider,
  call: Call,
  { endpoints, holdings }: ExplainOptions = {},
): Promise<Explanation> {
  const { path, principal, ip } = call;
  const method = call.method.toUpperCase();
  const transport = call.transport ?? transportOf(method);
  const segments = splitPath(path);
  const endpoint = endpoints && endpointFor(endpoints, transport, method, segments);
  const decidedAs = method === "HEAD" && endpoints && endpoint?.method !== "HEAD" ? "GET" : method;
  const { rule, params = {} } = decider.policy.match(transport, decidedAs, segments) ?? {};

  // One expression may stand in a rule twice. A copy gives each place an identity of its own.
  const copy = rule && { ...rule, access: copyOf(rule.access) };
  const verdicts = new Map<Access, Verdict>();
  const question = { principal, params, ip, ...carrierOf(call, transport, method) };
  const decision = await decider.decide(copy, question, (part, verdict) => verdicts.set(part, verdict));

  const undeclared = endpoints !== undefined && !endpoint;
  return {
    transport,
    method,
    path,
    allowed: decision.allowed && !undeclared,
    reason: undeclared ? "no-endpoint" : decision.reason,
    reportOnly: decision.reportOnly === true && !undeclared,
    params: { ...params },
    ...(decision.reason === "error" && {
      error: decision.error instanceof Error ? decision.error.message : String(decision.error),
    }),
    ...(endpoint && { endpoint: endpoint.path }),
    ...(copy && {
      rule: {
        id: copy.id,
        matcher: describeMatcher(copy),
        access: describeAccess(copy.access),
        source: describeLocation(copy.source),
      },
      tree: explainParts(copy.access, verdicts, decider, holdings),
    }),
  };
}

function endpointFor(
  endpoints: readonly Endpoint[],
  transport: Transport,
  method: string,
  path: readonly string[],
): Endpoint | undefined {
  const methods = method === "HEAD" ? ["HEAD", "GET", "ALL"] : [method, "ALL"];
  const matches = endpoints
    .filter((endpoint) => endpoint.transport === transport && methods.includes(endpoint.method))
    .flatMap((endpoint) =>
      endpoint.shapes.filter((shape) => matchPattern(shape, path)).map((shape) => ({ endpoint, shape })),
    );
  matches.sort(
    (a, b) =>
      compareSpecificity(a.shape, b.shape) || methods.indexOf(a.endpoint.method) - methods.indexOf(b.endpoint.method),
  );
  return matches[0]?.endpoint;
}

/** A custom check may read the request or the frame, so a call that brings none gets a bare one. */
function carrierOf(
  { path, request, frame }: Call,
  transport: Transport,
  method: string,
): Pick<Question, "request" | "frame"> {
  if (transport === "message") {
    return { frame: frame ?? { command: method, destination: path === "/" ? undefined : path, headers: {} } };
  }
  const target = splitPath(path.toWellFormed()).map(encodeURIComponent).join("/");
  return { request: request ?? new Request(`http://localhost/${target}`, { method }) };
}

function copyOf(access: Access): Access {
  if (access.kind === "not") return { ...access, operand: copyOf(access.operand) };
  return "operands" in access ? { ...access, operands: access.operands.map(copyOf) } : { ...access };
}

function explainParts(
  root: Access,
  verdicts: ReadonlyMap<Access, Verdict>,
  { policy: { catalog } }: Decider,
  holdings: Holdings | undefined,
): ExplainedPart {
  const permissions = holdings && grantChains(catalog, holdings);
  const roles = holdings && roleChains(holdings);

  function evidence(access: Access, verdict: ExplainedPart["verdict"]): Pick<ExplainedPart, "chain" | "missing"> {
    if (access.kind === "can" && verdict === "deny") return { missing: grantersIn(catalog)(access.permission) };
    if (verdict !== "grant") return {};
    const chain =
      access.kind === "can"
        ? permissions?.get(access.permission)
        : access.kind === "hasRole"
          ? roles?.get(access.role)
          : undefined;
    return chain ? { chain } : {};
  }

  // Parts run from left to right, so within a part that threw, the first without a verdict is the one that did.
  function visit(access: Access, started: boolean): ExplainedPart {
    const verdict = verdicts.get(access) ?? (started ? "error" : "skipped");
    const operands = operandsOf(access);
    const thrower = verdict === "error" ? operands.find((operand) => !verdicts.has(operand)) : undefined;
    const parts = operands.map((operand) => visit(operand, operand === thrower));
    return { kind: access.kind, text: describeAccess(access), verdict, ...evidence(access, verdict), parts };
  }

  return visit(root, true);
}
