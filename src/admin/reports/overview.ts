import { count, sql } from "drizzle-orm";
import { reachOf } from "../../analysis/reach";
import type { Counts } from "../../policy/traffic";
import { users } from "../../store/schema/access";
import type { ServiceDeps } from "../admin-deps";

export interface Overview {
  readonly ok: boolean;
  readonly endpoints: Readonly<Record<"total" | "http" | "message" | "covered" | "public", number>>;
  readonly findings: Readonly<Record<"errors" | "warnings", number>>;
  readonly rules: number;
  readonly permissions: number;
  readonly roles: number;
  readonly users: number;
  readonly disabledUsers: number;
  readonly keys: number;
  /** These three are of this instance. */
  readonly decisions: Counts;
  readonly sockets: number;
  readonly subscriptions: number;
}

export async function overview(deps: ServiceDeps): Promise<Overview> {
  const { report, endpoints } = deps.sealed();
  const { policy } = deps.decider;
  const reach = reachOf(policy, endpoints);
  const disabled = sql`count(*) filter (where ${users.disabled})`.mapWith(Number);
  const kinds = await deps.store.db
    .select({ kind: users.kind, all: count(), disabled })
    .from(users)
    .groupBy(users.kind);
  const people = kinds.find(({ kind }) => kind === "user");
  const decisions = { ...deps.traffic.undeclared };
  for (const counts of endpoints.map((endpoint) => deps.traffic.countsOf(endpoint)))
    for (const outcome of ["allowed", "denied", "reported"] as const) decisions[outcome] += counts[outcome];
  const http = endpoints.filter(({ transport }) => transport === "http").length;
  const errors = report.findings.filter(({ severity }) => severity === "error").length;
  const { sockets, subscriptions } = deps.realtime.totals();
  return {
    ok: report.ok,
    endpoints: {
      total: endpoints.length,
      http,
      message: endpoints.length - http,
      covered: report.endpoints.filter(({ status }) => status === "covered").length,
      public: endpoints.filter((endpoint) => reach.isPublic(endpoint)).length,
    },
    findings: { errors, warnings: report.findings.length - errors },
    rules: policy.rules.length,
    permissions: deps.catalog.permissions.length,
    roles: [...deps.directory.roles()].length,
    users: people?.all ?? 0,
    disabledUsers: people?.disabled ?? 0,
    keys: kinds.find(({ kind }) => kind === "key")?.all ?? 0,
    decisions,
    sockets,
    subscriptions,
  };
}
