/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { Finding } from "../../src/analysis/report";
import { Badge, Card, Empty } from "../ui/blocks";
import { Icon } from "../ui/icon";
import { type Listed, Pager } from "../ui/pager";
import { useViewer } from "../ui/viewer";
import { count } from "../ui/words";
import { CoverageFrame } from "./coverage-frame";

const SHOWN_FIRST = 3;

/** What stands above the endpoints. */
export function FirstFindings({ findings }: { findings: readonly Finding[] }): VNode {
  const { href } = useViewer();
  if (findings.length === 0) {
    return (
      <p class="good">
        <Icon name="check" /> <strong>No findings.</strong>{" "}
        <span class="muted">The rules cover every endpoint, and nothing in them is doubtful.</span>
      </p>
    );
  }
  const all = findings.length > SHOWN_FIRST && <a href={href("/coverage/findings")}>See them all</a>;
  return (
    <Card title={count(findings.length, "finding")} actions={all}>
      <FindingList findings={findings.slice(0, SHOWN_FIRST)} />
    </Card>
  );
}

export function FindingsPage({ findings }: { findings: Listed<Finding> }): VNode {
  return (
    <CoverageFrame isLive={false}>
      <Card>
        {findings.total === 0 ? (
          <Empty title="No findings">
            The policy is proved again at each start. Developers see findings before a release with{" "}
            <code>portcullis check</code>.
          </Empty>
        ) : (
          <FindingList findings={findings.items} />
        )}
      </Card>
      <Pager list={findings} noun="findings" />
    </CoverageFrame>
  );
}

function FindingList({ findings }: { findings: readonly Finding[] }): VNode {
  return (
    <ul class="list">
      {findings.map(({ kind, severity, message, details = [], fix }) => (
        <li class="stack tight">
          <p>
            <Badge tone={severity === "error" ? "bad" : "warn"}>{kind}</Badge> <span class="name">{message}</span>
          </p>
          {details.length > 0 && <pre>{details.join("\n")}</pre>}
          {fix && (
            <p class="muted">
              <strong>Fix:</strong> {fix}
            </p>
          )}
        </li>
      ))}
    </ul>
  );
}
