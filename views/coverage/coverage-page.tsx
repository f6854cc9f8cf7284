/** @jsxImportSource preact */
import type { VNode } from "preact";
import type { CoverageRow, RuleSummary } from "../../src/admin/reports/coverage-service";
import type { Finding } from "../../src/analysis/report";
import { RoleNames } from "../roles/role-names";
import { Badge, Card, EndpointName } from "../ui/blocks";
import { type Listed, Pager } from "../ui/pager";
import { useViewer } from "../ui/viewer";
import { count, formatNumber } from "../ui/words";
import { CoverageFrame, EndpointFilters, LiveResults, NoEndpoints } from "./coverage-frame";
import { FirstFindings } from "./findings";
import { LEVELS } from "./levels";

const RULES_SHOWN = 4;

interface CoveragePageProps {
  findings: readonly Finding[];
  modules: readonly string[];
  /** Or why the filters were refused. */
  endpoints: Listed<CoverageRow> | string;
}

export function CoveragePage({ findings, modules, endpoints }: CoveragePageProps): VNode {
  return (
    <CoverageFrame isLive>
      <FirstFindings findings={findings} />
      <EndpointFilters modules={modules} />
      <LiveResults>
        {typeof endpoints === "string" ? <NoEndpoints why={endpoints} /> : <Endpoints list={endpoints} />}
      </LiveResults>
    </CoverageFrame>
  );
}

function Endpoints({ list }: { list: Listed<CoverageRow> }): VNode {
  const { href, query } = useViewer();
  if (list.total === 0) return <NoEndpoints />;
  const exports = ["CSV", "JSON"].map((format) => (
    <a
      id={`export-${format}`}
      class="button quiet"
      href={href(`/export/coverage.${format.toLowerCase()}`, { ...query, page: undefined })}
    >
      Export {format}
    </a>
  ));
  return (
    <>
      <Card title={count(list.total, "endpoint")} actions={exports}>
        <table class="stacks coverage">
          <thead>
            <tr>
              <th>Endpoint</th>
              <th>Access and rule</th>
              <th>Roles that reach it</th>
              <th class="number" title="On this instance, since it started">
                Allowed
              </th>
              <th class="number" title="On this instance, since it started">
                Denied
              </th>
            </tr>
          </thead>
          <tbody>
            {list.items.map((row) => (
              <Row row={row} />
            ))}
          </tbody>
        </table>
      </Card>
      <Pager list={list} noun="endpoints" />
    </>
  );
}

function Row({ row }: { row: CoverageRow }): VNode {
  const { href } = useViewer();
  const { method, path, status, decidedBy, counts } = row;
  return (
    <tr class={row.public ? "public" : undefined}>
      <th scope="row">
        <a href={href("/explain", { method: method === "ALL" ? "GET" : method, path })}>
          <EndpointName method={method} path={path} />
        </a>
        {status !== "covered" && <Badge tone="bad">{status}</Badge>}
      </th>
      <td>
        {decidedBy.slice(0, RULES_SHOWN).map((rule) => (
          <Rule rule={rule} isAlone={decidedBy.length === 1} />
        ))}
        {decidedBy.length > RULES_SHOWN && <small>and {count(decidedBy.length - RULES_SHOWN, "more rule")}</small>}
      </td>
      <td>{row.public ? <Badge tone="warn">Public</Badge> : <Reach roles={row.roles} />}</td>
      <td class={`number ${counts.allowed === 0 ? "muted" : ""}`} data-label="Allowed">
        {formatNumber(counts.allowed)}
      </td>
      <td class={`number ${counts.denied === 0 ? "muted" : "bad"}`} data-label="Denied">
        {formatNumber(counts.denied)}
        {counts.reported > 0 && <small>{formatNumber(counts.reported)} let through</small>}
      </td>
    </tr>
  );
}

function Rule({ rule, isAlone }: { rule: RuleSummary; isAlone: boolean }): VNode {
  return (
    <div>
      {!isAlone && <code class="muted">{rule.matcher} </code>}
      {rule.access} {rule.reportOnly && <Badge tone="warn">Report only</Badge>}
      <small>{`${rule.id} · ${rule.source}`}</small>
    </div>
  );
}

function Reach({ roles }: Pick<CoverageRow, "roles">): VNode {
  const levels = (["always", "assigned", "conditional"] as const).filter((level) => roles[level].length > 0);
  return (
    <div class="stack tight">
      {levels.length === 0 && <span class="muted">No role</span>}
      {levels.map((level) => (
        <RoleNames names={roles[level]} most={3} lead={level === "always" ? undefined : LEVELS[level]} />
      ))}
    </div>
  );
}
