/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { AuditRecord } from "../src/admin/reports/audit-log";
import type { Overview } from "../src/admin/reports/overview";
import type { DecisionEvent } from "../src/policy/traffic";
import { EntryLink } from "./audit/audit-page";
import { DenialList } from "./explain/denials";
import { RoleNames } from "./roles/role-names";
import { Card, Empty, Stat, Time } from "./ui/blocks";
import { Icon } from "./ui/icon";
import { Page } from "./ui/page";
import { useSections } from "./ui/sidebar";
import { useViewer } from "./ui/viewer";
import { count, formatNumber } from "./ui/words";

/** What the viewer may not read is `undefined`. */
interface OverviewPageProps {
  overview: Overview | undefined;
  denials: readonly DecisionEvent[] | undefined;
  changes: readonly AuditRecord[] | undefined;
  /** Roles that store permissions which the catalog lacks. */
  outdatedRoles: readonly string[];
}

export function OverviewPage({ overview, denials, changes, outdatedRoles }: OverviewPageProps): VNode {
  const { href } = useViewer();
  return (
    <Page title="Overview">
      {overview ? <State overview={overview} /> : <Welcome />}
      {outdatedRoles.length > 0 && (
        <div class="notice warn">
          These roles hold permissions that the application no longer has. Open one to remove them.
          <RoleNames names={outdatedRoles} most={10} />
        </div>
      )}
      <div class="halves">
        {denials && (
          <Card title="Recent denials" actions={<a href={href("/explain")}>Explain</a>}>
            <DenialList denials={denials} />
          </Card>
        )}
        {changes && <Changes changes={changes} />}
      </div>
    </Page>
  );
}

function State({ overview }: { overview: Overview }): VNode {
  const { href, can } = useViewer();
  const { endpoints, findings, decisions, ok } = overview;
  const tone = ok ? "good" : "bad";
  return (
    <>
      <div class="card padded row apart">
        <div class="check">
          <span class={`mark ${tone}`}>
            <Icon name={ok ? "check" : "alert"} />
          </span>
          <div>
            <h2>{`${formatNumber(endpoints.covered)} of ${count(endpoints.total, "endpoint")} covered`}</h2>
            <p class="muted">
              {`${formatNumber(endpoints.http)} over HTTP and ${formatNumber(endpoints.message)} for messages, by ${count(overview.rules, "rule")}. What no rule names is denied.`}
            </p>
          </div>
        </div>
        <a class="button" href={href("/coverage")}>
          Open coverage
        </a>
      </div>
      <div class="stats">
        <Stat
          label="Findings"
          value={findings.errors + findings.warnings}
          tone="warn"
          href={href("/coverage/findings")}
        />
        <Stat label="Public endpoints" value={endpoints.public} href={href("/coverage", { status: "public" })} />
        <Stat label="Denied since start" value={decisions.denied} href={href("/coverage", { status: "denied" })} />
        <Stat label="Open sockets" value={overview.sockets} href={href("/coverage", { transport: "message" })} />
        {can("role:list") && <Stat label="Roles" value={overview.roles} href={href("/roles")} />}
        {can("user:list") && <Stat label="Users" value={overview.users} href={href("/users")} />}
      </div>
      {overview.users === 1 && can("role:create") && can("user:create") && (
        <p class="notice">
          <span>
            You are the only user so far. <a href={href("/roles")}>Set up a role</a> for each kind of work, then{" "}
            <a href={href("/users")}>add users</a> who hold them.
          </span>
        </p>
      )}
    </>
  );
}

function Welcome(): VNode {
  const { href, username } = useViewer();
  const hasWork = useSections().length > 1;
  return (
    <Card>
      <Empty title={`You are signed in as ${username}`}>
        {hasWork ? "The menu has what your roles open. " : "Your roles open nothing in this console. "}
        You can see them, and change your password, in <a href={href("/account")}>your account</a>.
      </Empty>
    </Card>
  );
}

function Changes({ changes }: { changes: readonly AuditRecord[] }): VNode {
  return (
    <Card title="Recent changes" actions={<a href={useViewer().href("/audit")}>Audit log</a>}>
      {changes.length === 0 && (
        <Empty title="Nothing has changed yet">Create a role or a user, and it is recorded here.</Empty>
      )}
      <ul class="list">
        {changes.map((entry) => (
          <li>
            <EntryLink entry={entry} />
            <small>
              {entry.actor} · <Time at={entry.at} />
            </small>
          </li>
        ))}
      </ul>
    </Card>
  );
}
