/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { EndpointChange, RolePreview } from "../../src/admin/roles/preview-role";
import { LEVELS } from "../coverage/levels";
import type { Tone } from "../ui/blocks";
import { EndpointList } from "../ui/endpoint-list";
import { count, formatNumber } from "../ui/words";

const NAMED = 8;
const NAMED_ON_REQUEST = 500;

interface PreviewProps {
  /** Without one, nothing has been ticked yet. */
  preview?: RolePreview;
  /** The permissions that the role would gain and that the viewer does not hold. */
  beyondViewer?: readonly string[];
}

/** What saving would do. */
export function Preview({ preview, beyondViewer = [] }: PreviewProps): VNode {
  const { gained = [], lost = [], permissions } = preview ?? {};
  const changes = gained.length + lost.length + (permissions?.gained.length ?? 0) + (permissions?.lost.length ?? 0);
  if (!preview || changes === 0)
    return <p class="padded muted">No access changes yet. Tick a permission to see what it opens, and for whom.</p>;
  const { users, subscriptionsEnding } = preview;
  return (
    <ul class="list">
      {beyondViewer.length > 0 && (
        <li>
          <strong class="bad">You cannot hand out what you do not hold</strong>
          <small>
            {beyondViewer.slice(0, NAMED).join(", ")}
            {beyondViewer.length > NAMED && ` and ${count(beyondViewer.length - NAMED, "more", "more")}`}
          </small>
        </li>
      )}
      <Endpoints verb="Gains" tone="good" changes={gained} />
      <Endpoints verb="Loses" tone="bad" changes={lost} />
      {gained.length + lost.length === 0 && (
        <li>
          <strong>No endpoint opens or closes</strong>
          <small>
            {count(changes, "permission changes", "permissions change")}, which fields, transitions and the
            application's own code may ask for.
          </small>
        </li>
      )}
      <li>
        <strong>{count(users.changed, "user")} affected</strong>
        <small>{describeHolders(users)}</small>
      </li>
      <li>
        {subscriptionsEnding === 0 ? (
          <span class="muted">No open subscription will end</span>
        ) : (
          <strong class="warn">{count(subscriptionsEnding, "open subscription")} will end</strong>
        )}
      </li>
    </ul>
  );
}

function describeHolders({ holding, changed }: RolePreview["users"]): string {
  if (holding === 0) return "Nobody holds this role yet.";
  if (holding === changed) return "That is everyone who holds this role.";
  return `${count(holding, "user holds", "users hold")} this role. For ${formatNumber(holding - changed)} of them, their other roles make up the difference.`;
}

interface EndpointsProps {
  verb: string;
  tone: Tone;
  changes: readonly EndpointChange[];
}

function Endpoints({ verb, tone, changes }: EndpointsProps): VNode | null {
  if (changes.length === 0) return null;
  const named = changes.slice(0, NAMED_ON_REQUEST).map((change) => ({ ...change, note: describeLevels(change) }));
  const rest = changes.length - NAMED;
  return (
    <li class="stack tight">
      <strong class={tone}>{`${verb} ${count(changes.length, "endpoint")}`}</strong>
      <EndpointList endpoints={named.slice(0, NAMED)} total={0} />
      {rest > 0 && (
        <details>
          <summary class="muted">{count(rest, "more", "more")}</summary>
          <EndpointList endpoints={named.slice(NAMED)} total={rest} />
        </details>
      )}
    </li>
  );
}

/** Plain gains and losses need no note. */
function describeLevels({ before, after }: EndpointChange): string | undefined {
  if ([before, after].every((level) => level === "always" || level === "never")) return undefined;
  return before === "never" ? LEVELS[after] : `was ${LEVELS[before]}, now ${LEVELS[after]}`;
}
