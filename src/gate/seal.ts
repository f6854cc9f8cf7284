import type { AnyElysia, InternalRoute } from "elysia";
import { formatFindings } from "../analysis/format-findings";
import type { Finding, Report } from "../analysis/report";
import { Guard, type GuardDeps } from "../http/guard";
import { bindRoutes } from "../http/route-binding";
import { endpointOf } from "../http/route-endpoints";
import { interceptRoutes, type RouteHandler } from "../http/route-table";
import { Policy } from "../policy/policy";
import type { Logger } from "../support/logger";
import { SetupError } from "../support/setup-error";
import { type Inspection, rememberRoutes } from "./inspect";

/** What `listen` and `seal` reject with when the proof fails. The message lists each problem with its fix. */
export class StartRefused extends SetupError {
  override readonly name = "StartRefused";

  constructor(readonly report: Report) {
    const errors = report.findings.filter(({ severity }) => severity === "error");
    super("start-refused", `Portcullis will not start: ${count(errors, "problem")}.\n\n${formatFindings(errors)}`);
    // Left uncaught, the error should print as its message, without the whole report after it.
    Object.defineProperty(this, "report", { enumerable: false });
  }
}

const count = (findings: readonly Finding[], noun: string): string =>
  `${findings.length} ${noun}${findings.length === 1 ? "" : "s"}`;

/** Throws on errors, and logs warnings. */
export function enforceReport(report: Report, log: Logger): void {
  if (!report.ok) throw new StartRefused(report);
  if (report.findings.length > 0)
    log.warn(`The policy has ${count(report.findings, "warning")}.\n\n${formatFindings(report.findings)}\n`);
}

/** Puts a guard in front of every route, Portcullis's own included. */
export function installGuards(
  app: AnyElysia,
  { policy, endpoints, routes, ownRoutes }: Inspection,
  deps: GuardDeps,
): void {
  const bind = bindRoutes(
    policy,
    endpoints.filter(({ transport }) => transport === "http"),
  );
  const bindToNoRule = bindRoutes(new Policy(policy.catalog, {}), []);
  const own = new Map(ownRoutes.map((entry) => [entry.route, entry]));
  const proved = new Set([...routes, ...own.keys()]);

  rememberRoutes(app, routes);
  interceptRoutes(app, [...proved], (route: InternalRoute): RouteHandler => {
    if (proved.has(route)) return new Guard(route, bind(endpointOf(route)), deps, own.get(route)).handle;
    deps.log.error(
      `${route.method} ${route.path} was added after sealing, so it is denied. Register it before gate.listen.`,
    );
    return new Guard(route, bindToNoRule(endpointOf(route)), deps).handle;
  });
}
