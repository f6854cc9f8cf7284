import { type Holder, type ReachLevel, reachOf } from "../../analysis/reach";
import type { EndpointCoverage, Finding } from "../../analysis/report";
import { describeAccess } from "../../policy/describe-access";
import { describeMatcher, type Rule, type Transport } from "../../policy/rule";
import { describeLocation } from "../../policy/source-location";
import type { Counts } from "../../policy/traffic";
import type { DirectoryRole } from "../../store/directory";
import type { ServiceDeps } from "../admin-deps";
import { writeCsv } from "../csv/write-csv";
import { matcherFor, type Page, pageOf, type SearchQuery } from "../paging";
import { unknownRoles } from "../roles/role-rows";
import { type EndpointName, nameOf } from "./permission-service";

export const coverageStatuses = ["covered", "partial", "uncovered", "public", "denied"] as const;

/** `search` looks in the method, the path, the rule's id and the access. */
export interface CoverageQuery extends SearchQuery {
  readonly transport?: Transport | undefined;
  readonly module?: string | undefined;
  /** `public`: an anonymous caller may get through. `denied`: it has had denials. */
  readonly status?: (typeof coverageStatuses)[number] | undefined;
  /** Only what this role can reach. */
  readonly role?: string | undefined;
}

export interface MatrixQuery extends CoverageQuery {
  readonly roleSearch?: string | undefined;
  readonly roleLimit?: number | undefined;
  readonly roleOffset?: number | undefined;
}

export interface RuleSummary {
  readonly id: string;
  readonly module: string;
  readonly matcher: string;
  /** In words. */
  readonly access: string;
  /** `file:line` */
  readonly source: string;
  readonly reportOnly: boolean;
}

export interface CoverageRow extends EndpointCoverage {
  /** The same rules as `rules`, described. */
  readonly decidedBy: readonly RuleSummary[];
  readonly public: boolean;
  /** The names of the roles that reach it, by how. */
  readonly roles: Readonly<Record<Exclude<ReachLevel, "never">, readonly string[]>>;
  /** On this instance, since it started. */
  readonly counts: Counts;
}

export interface CoverageReport {
  readonly ok: boolean;
  readonly findings: readonly Finding[];
  readonly endpoints: readonly CoverageRow[];
  /** How many endpoints pass the filters. */
  readonly total: number;
}

export interface CoverageMatrix extends Page<EndpointName & { readonly levels: readonly ReachLevel[] }> {
  /** The columns: `levels` is in the order of its items. */
  readonly roles: Page<string>;
}

const holderOf = ({ grants, names }: DirectoryRole): Holder => ({ grants, roles: names });

export function createCoverageService(deps: ServiceDeps) {
  const { directory, decider, traffic } = deps;
  const reach = () => reachOf(decider.policy, deps.sealed().endpoints);
  const sortedRoles = (): DirectoryRole[] => [...directory.roles()].sort((a, b) => (a.name < b.name ? -1 : 1));

  const summaries = new WeakMap<Rule, RuleSummary>();
  function summarize(rule: Rule): RuleSummary {
    const summary = summaries.get(rule) ?? {
      id: rule.id,
      module: rule.module,
      matcher: describeMatcher(rule),
      access: describeAccess(rule.access),
      source: describeLocation(rule.source),
      reportOnly: decider.policy.isReportOnly(rule),
    };
    summaries.set(rule, summary);
    return summary;
  }

  function hasStatus(endpoint: EndpointCoverage, status: CoverageQuery["status"]): boolean {
    if (status === "public") return reach().isPublic(endpoint);
    if (status !== "denied") return !status || endpoint.status === status;
    const { denied, reported } = traffic.countsOf(endpoint);
    return denied + reported > 0;
  }

  function filter({ transport, module, status, role: name, search }: CoverageQuery): EndpointCoverage[] {
    const matches = matcherFor(search);
    const role = name ? directory.role(name) : undefined;
    if (name && !role) throw unknownRoles([name]);
    return deps.sealed().report.endpoints.filter((endpoint) => {
      const rules = reach().rulesOf(endpoint).map(summarize);
      return (
        (!transport || endpoint.transport === transport) &&
        (!module || rules.some((rule) => rule.module === module)) &&
        hasStatus(endpoint, status) &&
        (!role || reach().levelOf(endpoint, holderOf(role)) !== "never") &&
        matches(`${endpoint.method} ${endpoint.path}`, ...rules.flatMap(({ id, access }) => [id, access]))
      );
    });
  }

  function enrich(endpoints: readonly EndpointCoverage[]): CoverageRow[] {
    const reaching = reach();
    const holders = sortedRoles().map((role) => ({ name: role.name, holder: holderOf(role) }));
    return endpoints.map((endpoint) => {
      const roles: Record<Exclude<ReachLevel, "never">, string[]> = { always: [], assigned: [], conditional: [] };
      for (const { name, holder } of holders) {
        const level = reaching.levelOf(endpoint, holder);
        if (level !== "never") roles[level].push(name);
      }
      const decidedBy = reaching.rulesOf(endpoint).map(summarize);
      const counts = { ...traffic.countsOf(endpoint) };
      return { ...endpoint, decidedBy, public: reaching.isPublic(endpoint), roles, counts };
    });
  }

  /** The analysis report, enriched. It has every endpoint that passes the filters, unless `limit` or `offset` is given. */
  function report(query: CoverageQuery = {}): CoverageReport {
    const { ok, findings } = deps.sealed().report;
    const all = filter(query);
    const isPaged = query.limit !== undefined || query.offset !== undefined;
    return { ok, findings, endpoints: enrich(isPaged ? pageOf(all, query).items : all), total: all.length };
  }

  return {
    report,

    modules: (): string[] => [...new Set(decider.policy.rules.map(({ module }) => module))],

    matrix(query: MatrixQuery = {}): CoverageMatrix {
      const matches = matcherFor(query.roleSearch);
      const wanted = sortedRoles().filter(({ name }) => matches(name));
      const columns = pageOf(wanted, { limit: query.roleLimit, offset: query.roleOffset });
      const holders = columns.items.map(holderOf);
      const { items, total } = pageOf(filter(query), query);
      return {
        items: items.map((row) => ({ ...nameOf(row), levels: holders.map((holder) => reach().levelOf(row, holder)) })),
        total,
        roles: { items: columns.items.map(({ name }) => name), total: columns.total },
      };
    },

    csv(query: CoverageQuery = {}): string {
      const columns = ["transport", "method", "path", "status", "public", "rule", "source", "access"];
      const rows = report(query).endpoints.map(({ decidedBy, roles, counts, ...row }) => [
        ...[row.transport, row.method, row.path, row.status, row.public ? "yes" : "no"],
        ...(["id", "source", "access"] as const).map((field) => decidedBy.map((rule) => rule[field]).join("; ")),
        ...[roles.always, roles.assigned, roles.conditional].map((names) => names.join("; ")),
        ...[counts.allowed, counts.denied, counts.reported].map(String),
      ]);
      const more = ["roles", "roles when assigned", "roles on a condition", "allowed", "denied", "reported"];
      return writeCsv([[...columns, ...more], ...rows]);
    },
  };
}
