/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { UserExplanation } from "../../src/admin/reports/explain-service";
import { frameTypes } from "../../src/policy/rule";
import type { DecisionEvent } from "../../src/policy/traffic";
import { Card, Empty } from "../ui/blocks";
import { Field } from "../ui/form";
import { LiveIndicator } from "../ui/live";
import { Page } from "../ui/page";
import { Suggestions, suggesting } from "../ui/suggestions";
import { useViewer } from "../ui/viewer";
import { Decision } from "./decision";
import { LiveDenials } from "./denials";

const HTTP_METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];

interface ExplainPageProps {
  explanation?: UserExplanation | undefined;
  failure?: string | undefined;
  denials: readonly DecisionEvent[];
}

export function ExplainPage({ explanation, failure, denials }: ExplainPageProps): VNode {
  return (
    <Page
      title="Explain"
      summary="Why a request or a frame is allowed or denied, by the roles that are held right now."
    >
      <div class="split">
        <div class="stack">
          <Question />
          {failure && (
            <p class="notice bad" role="alert">
              {failure}
            </p>
          )}
          {explanation && <Decision explanation={explanation} />}
          {!explanation && !failure && (
            <Card>
              <Empty title="Why did someone get 403?">
                Open a recent denial, or name a user and a path above. No handler runs.
              </Empty>
            </Card>
          )}
        </div>
        <Card title="Recent denials" actions={<LiveIndicator />}>
          <LiveDenials denials={denials} />
        </Card>
      </div>
    </Page>
  );
}

function Question(): VNode {
  const { href, query, can } = useViewer();
  const chosen = String(query.method ?? "GET").toUpperCase();
  const options = (methods: readonly string[]): VNode[] =>
    methods.map((method) => <option selected={method === chosen}>{method}</option>);
  const isFrame = frameTypes.some((type) => type === chosen);
  return (
    <form class="card padded question" action={href("/explain")}>
      <Field
        label="User"
        name="username"
        value={query.username}
        placeholder="Not signed in"
        {...(can("user:list") && suggesting("users", href))}
      />
      <div class="field">
        <label for="method">Method</label>
        <select id="method" name="method">
          <optgroup label="HTTP">{options([...new Set([...HTTP_METHODS, ...(isFrame ? [] : [chosen])])])}</optgroup>
          <optgroup label="STOMP frame">{options(frameTypes)}</optgroup>
        </select>
      </div>
      <Field
        label="Path or destination"
        name="path"
        value={query.path}
        placeholder="/api/notes/7"
        required
        {...suggesting("paths", href)}
      />
      <Field label="IP address" name="ip" value={query.ip} placeholder="Optional" />
      <button type="submit" class="button primary">
        Explain
      </button>
      <Suggestions of="users" />
      <Suggestions of="paths" />
    </form>
  );
}
