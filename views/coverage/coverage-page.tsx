/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { CoverageRow } from "../../src/admin/reports/coverage-service";
import type { Finding } from "../../src/analysis/report";
import { RoleNames } from "../roles/role-names";
import { Badge, Card, EndpointName } from "../ui/blocks";
import { type Listed, Pager } from "../ui/pager";
import { useViewer } from "../ui/viewer";
import { count, formatNumber } from "../ui/words";
import { AccessWords } from "./access-words";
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
              <th>Endpoint and rule</th>
              <th>Access</th>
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
  const { transport, method, path, status, decidedBy, counts } = row;
  const rules = decidedBy.slice(0, RULES_SHOWN);
  return (
    // With an id, a row keeps the focus when an update puts others above it.
    <tr id={encodeURIComponent(`${transport} ${method} ${path}`)} class={row.public ? "public" : undefined}>
      <th scope="row">
        <a href={href("/explain", { method: method === "ALL" ? "GET" : method, path })}>
          <EndpointName method={method} path={path} />
        </a>
        {status !== "covered" && <Badge tone="bad">{status}</Badge>}
        {rules.map(({ id, source }) => (
          <small>
            <span>{id}</span> · <span>{source}</span>
          </small>
        ))}
      </th>
      <td>
        {rules.map(({ matcher, access, reportOnly }) => (
          <div>
            {decidedBy.length > 1 && <code class="muted">{matcher} </code>}
            <AccessWords access={access} /> {reportOnly && <Badge tone="warn">Report only</Badge>}
          </div>
        ))}
        {decidedBy.length > RULES_SHOWN && <small>and {count(decidedBy.length - RULES_SHOWN, "more rule")}</small>}
      </td>
      <td>{row.public ? <Badge tone="warn">Public</Badge> : <Reach row={row} />}</td>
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

function Reach({ row: { method, path, roles } }: { row: CoverageRow }): VNode {
  const everyRole = useViewer().href("/coverage/matrix", { search: `${method} ${path}` });
  const levels = (["always", "assigned", "conditional"] as const).filter((level) => roles[level].length > 0);
  return (
    <div class="stack tight">
      {levels.length === 0 && <span class="muted">No role</span>}
      {levels.map((level) => (
        <RoleNames names={roles[level]} rest={everyRole} lead={level === "always" ? undefined : LEVELS[level]} />
      ))}
    </div>
  );
}
