/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { UserExplanation } from "../../src/admin/reports/explain-service";
import type { ExplainedPart, Explanation } from "../../src/analysis/explain";
import { Badge, Card, EndpointName, type Tone } from "../ui/blocks";
import { Icon, type IconName } from "../ui/icon";
import { GrantChain } from "./grant-chain";

const REASONS: Readonly<Record<Explanation["reason"], string>> = {
  granted: "The first rule that matches grants it.",
  denied: "The first rule that matches refuses it.",
  abstained: "Every check of the rule abstained.",
  "no-rule": "No rule matches it, and what no rule names is denied.",
  "no-endpoint": "The application has no endpoint there.",
  error: "A check failed or timed out.",
};

const VERDICTS: Readonly<Record<ExplainedPart["verdict"], { word: string; icon: IconName; tone: Tone | "muted" }>> = {
  grant: { word: "passes", icon: "check", tone: "good" },
  deny: { word: "fails", icon: "cross", tone: "bad" },
  abstain: { word: "abstains", icon: "dash", tone: "muted" },
  skipped: { word: "not asked", icon: "dash", tone: "muted" },
  error: { word: "error", icon: "alert", tone: "bad" },
};

const COMBINATORS: Readonly<Record<string, string>> = {
  anyOf: "Any of these",
  allOf: "All of these",
  consensus: "Most of these",
  not: "The opposite of",
};

export function Decision({ explanation }: { explanation: UserExplanation }): VNode {
  const { allowed, reportOnly, reason, error, method, path, endpoint, rule, params, tree } = explanation;
  const outcome = reportOnly ? "Let through" : allowed ? "Allowed" : "Denied";
  return (
    <Card title="Decision">
      <div class="stack padded">
        <div class={`notice ${reportOnly ? "warn" : allowed ? "good" : "bad"}`}>
          <strong>{`${outcome} for ${explanation.username ?? "a caller who is not signed in"}`}</strong>
          <p>
            {REASONS[reason]} {reportOnly && "Its module only reports, so the call goes ahead."} {error}
          </p>
          {explanation.disabled && <p>This user is disabled, and so counts as not signed in.</p>}
        </div>
        <dl class="facts">
          <dt>Asked</dt>
          <dd>
            <EndpointName method={method} path={path} />
          </dd>
          <dt>Endpoint</dt>
          <dd>{endpoint ? <code>{endpoint}</code> : <span class="muted">The application declares none here.</span>}</dd>
          {rule && (
            <>
              <dt>Rule</dt>
              <dd>
                <code>{rule.matcher}</code>
                <small>{`${rule.id} at ${rule.source}`}</small>
              </dd>
            </>
          )}
          {Object.entries(params).map(([name, value]) => (
            <>
              <dt>{`{${name}}`}</dt>
              <dd>
                <code>{value}</code>
              </dd>
            </>
          ))}
        </dl>
        {tree && (
          <ul class="decision" aria-label="Checks">
            <Check part={tree} />
          </ul>
        )}
      </div>
    </Card>
  );
}

function Check({ part }: { part: ExplainedPart }): VNode {
  const { word, icon, tone } = VERDICTS[part.verdict];
  return (
    <li>
      <div class="check">
        <span class={`mark ${tone}`}>
          <Icon name={icon} />
        </span>
        <div>
          <span class="name">{COMBINATORS[part.kind] ?? part.text}</span>{" "}
          <Badge tone={tone === "muted" ? undefined : tone}>{word}</Badge>
          {part.chain && <GrantChain links={part.chain} />}
          {part.missing && part.missing.length > 0 && (
            <small>Any one of these would do: {part.missing.join(", ")}</small>
          )}
        </div>
      </div>
      {part.parts.length > 0 && (
        <ul>
          {part.parts.map((inner) => (
            <Check part={inner} />
          ))}
        </ul>
      )}
    </li>
  );
}
