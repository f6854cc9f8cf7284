/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { AuditRecord } from "../../src/admin/reports/audit-log";
import { Card, Empty, Time } from "../ui/blocks";
import { Filters, Results, SearchFilter, SelectFilter } from "../ui/filters";
import { Page } from "../ui/page";
import { type Listed, Pager } from "../ui/pager";
import { useViewer } from "../ui/viewer";
import { describeAction } from "./actions";
import { Difference } from "./difference";

const KINDS = { role: "Roles", user: "Users", key: "API keys", assignment: "Assignments", job: "Jobs" };

export function AuditPage({ entries }: { entries: Listed<AuditRecord> }): VNode {
  const { query } = useViewer();
  return (
    <Page
      title="Audit log"
      summary="Who changed what, and when. Each entry is written with its change, and nothing edits it."
    >
      <Filters>
        <SearchFilter label="Search the log" />
        <SelectFilter label="Kind of change" name="action" all="All changes" options={KINDS} />
        <SearchFilter label="Done by" name="actor" />
        <SearchFilter label="Done to" name="target" />
        <span class="days" title="Days in UTC">
          <input type="date" name="from" aria-label="From this day" value={query.from} />
          to
          <input type="date" name="to" aria-label="To this day" value={query.to} />
        </span>
      </Filters>
      <Results>
        <Card>
          {entries.items.length === 0 ? (
            <Empty title="No entry matches">
              Widen the filters. Changes to roles, users and keys appear here as they are made.
            </Empty>
          ) : (
            <AuditTable entries={entries.items} />
          )}
        </Card>
        <Pager list={entries} noun="entries" />
      </Results>
    </Page>
  );
}

function AuditTable({ entries }: { entries: readonly AuditRecord[] }): VNode {
  return (
    <table class="stacks audit">
      <thead>
        <tr>
          <th>What</th>
          <th>Change</th>
          <th>Who and when</th>
        </tr>
      </thead>
      <tbody>
        {entries.map((entry) => (
          <tr>
            <th scope="row">
              <EntryLink entry={entry} />
            </th>
            <td>
              <Difference before={entry.before} after={entry.after} most={4} />
            </td>
            <td>
              {entry.actor}
              <small>
                <Time at={entry.at} />
              </small>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function EntryLink({ entry }: { entry: AuditRecord }): VNode {
  return (
    <a class="entry" href={useViewer().href(`/audit/${entry.id}`)}>
      {describeAction(entry.action)} <strong>{entry.target}</strong>
    </a>
  );
}
