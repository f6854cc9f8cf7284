/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { AuditRecord } from "../../src/admin/reports/audit-log";
import { Card, Time } from "../ui/blocks";
import { Action } from "../ui/form";
import { Page } from "../ui/page";
import { useViewer } from "../ui/viewer";
import { describeAction } from "./actions";
import { Difference, Snapshot } from "./difference";

export function EntryPage({ entry }: { entry: AuditRecord }): VNode {
  const summary = (
    <>
      By {entry.actor}, <Time at={entry.at} />
    </>
  );
  return (
    <Page
      title={`${describeAction(entry.action)} ${entry.target}`}
      parent={{ label: "Audit log", path: "/audit" }}
      summary={summary}
    >
      {entry.before !== null && entry.after !== null && (
        <Card title="What changed">
          <div class="padded">
            <Difference before={entry.before} after={entry.after} most={500} />
          </div>
        </Card>
      )}
      <div class="halves">
        <State entry={entry} state="before" />
        <State entry={entry} state="after" />
      </div>
    </Page>
  );
}

function State({ entry, state }: { entry: AuditRecord; state: "before" | "after" }): VNode {
  const { can } = useViewer();
  const content = entry[state];
  const restore = entry.targetType === "role" && content !== null && can("role:write") && (
    <Action
      label="Restore"
      about={`the role as it was ${state}`}
      action={`/audit/${entry.id}/restore`}
      values={{ state }}
      question={`Put ${entry.target} back as it was ${state} this change?`}
      consequence="Its name, permissions and inheritance are replaced, for everyone who holds it. That is logged too."
    />
  );
  return (
    <Card title={state === "before" ? "Before" : "After"} actions={restore}>
      {content === null ? (
        <p class="padded muted">Nothing.</p>
      ) : (
        <div class="padded">
          <Snapshot state={content} />
        </div>
      )}
    </Card>
  );
}
