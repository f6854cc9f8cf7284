/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { Page } from "../../src/admin/paging";
import type { EndpointName } from "../../src/admin/reports/permission-service";
import { Empty } from "../ui/blocks";
import { EndpointList } from "../ui/endpoint-list";
import { Icon } from "../ui/icon";
import { count, formatNumber } from "../ui/words";

export interface TreeRow {
  readonly key: string;
  readonly label: string;
  readonly description: string;
  readonly level: number;
  readonly position: number;
  readonly siblings: number;
  /** A category shows its rows; a permission shows its endpoints. */
  readonly isOpen: boolean;
  /** `included` comes with another permission of this role, `inherited` from another role. */
  readonly state: "granted" | "included" | "inherited" | "partial" | "none";
  readonly source?: string;
  /** For a category. */
  readonly share?: { readonly held: number; readonly of: number };
  /** For a permission. */
  readonly opens?: Page<EndpointName>;
}

export interface TreeRows {
  readonly rows: readonly TreeRow[];
  readonly hasMore: boolean;
  /** Stored keys that the catalog lacks. */
  readonly unknown: readonly string[];
}

const CHECKED = { granted: "true", included: "true", inherited: "true", partial: "mixed", none: "false" } as const;
const DEEPEST_INDENT = 6;

export function PermissionTree({ tree, editable }: { tree: TreeRows; editable: boolean }): VNode {
  return (
    <>
      {tree.rows.length === 0 ? (
        <Empty title="No permission matches">Try another word, or clear the filter.</Empty>
      ) : (
        <div
          id="tree"
          class="tree"
          role="tree"
          aria-label="Permissions"
          aria-multiselectable="true"
          data-editable={editable || undefined}
        >
          {tree.rows.map((row) => (
            <Row row={row} />
          ))}
        </div>
      )}
      {tree.hasMore && (
        <div class="tree-foot">
          <button id="tree-more" type="button" class="button" data-more>
            Show more
          </button>
        </div>
      )}
      {tree.unknown.length > 0 && <UnknownKeys keys={tree.unknown} editable={editable} />}
    </>
  );
}

function Row({ row }: { row: TreeRow }): VNode {
  const { key, label, description, state, source, share, opens, isOpen } = row;
  const canOpen = opens?.total !== 0;
  return (
    <div
      id={`row-${key}`}
      class={`tree-row level-${Math.min(row.level, DEEPEST_INDENT)} ${share ? "category" : ""}`}
      role="treeitem"
      tabIndex={-1}
      aria-level={row.level}
      aria-posinset={row.position}
      aria-setsize={row.siblings}
      aria-checked={CHECKED[state]}
      aria-expanded={canOpen ? isOpen : undefined}
      data-key={key}
      data-state={state}
    >
      <span class="twisty">{share && <Icon name="chevron" />}</span>
      <span class="box" data-ticks>
        <Icon name={state === "partial" ? "dash" : "check"} />
      </span>
      <span
        class="tree-text"
        title={description ? `${key}: ${description}` : key}
        data-ticks={share ? undefined : true}
      >
        <span class="tree-label">{label}</span> <span class="muted">{description}</span>
      </span>
      {source && <span class="source">{`${state === "inherited" ? "from" : "with"} ${source}`}</span>}
      <span class="tally">
        {share && `${formatNumber(share.held)} of ${formatNumber(share.of)}`}
        {opens && (canOpen ? count(opens.total, "endpoint") : "no endpoint")}
      </span>
      {isOpen && opens && canOpen && (
        <div class="opened">
          <small>
            <code>{key}</code> opens
          </small>
          <EndpointList endpoints={opens.items} total={opens.total} />
        </div>
      )}
    </div>
  );
}

function UnknownKeys({ keys, editable }: { keys: readonly string[]; editable: boolean }): VNode {
  return (
    <div class="tree-foot stack tight">
      <p class="warn">
        The application no longer has these permissions. They grant nothing, and are kept until removed.
      </p>
      {keys.map((key) => (
        <div class="row">
          <code>{key}</code>
          {editable && (
            <button type="button" class="button quiet" aria-label={`Remove ${key}`} data-revokes={key}>
              Remove
            </button>
          )}
        </div>
      ))}
    </div>
  );
}
