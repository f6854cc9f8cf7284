/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import type { TreeEdit } from "../../src/admin/console/tree-edits";
import type { AuditRecord } from "../../src/admin/reports/audit-log";
import type { Role } from "../../src/admin/roles/role";
import { Conflict } from "../audit/conflict";
import { Card } from "../ui/blocks";
import { FailureSlot, Field } from "../ui/form";
import { Icon } from "../ui/icon";
import { rolePath, useViewer } from "../ui/viewer";
import { PermissionTree, type TreeRows } from "./permission-tree";
import { RoleNames } from "./role-names";
import { RolePicker } from "./role-picker";

/** A role as it was loaded, and what has been done to it since. */
export interface RoleDraft extends Pick<Role, "name" | "description" | "inherits"> {
  readonly saved: Pick<Role, "name" | "description" | "permissions" | "inherits" | "version">;
  readonly edits: readonly TreeEdit[];
}

interface RoleEditorProps {
  draft: RoleDraft;
  tree: TreeRows;
  editable: boolean;
  inheritedBy: readonly string[];
  preview: ComponentChildren;
  /** What others saved while this draft was open. */
  conflict?: readonly AuditRecord[];
}

const LEGEND = {
  granted: "Granted",
  included: "Comes with a wider permission",
  inherited: "Inherited from a role",
  partial: "Partly granted",
};

export function RoleEditor({ draft, tree, editable, inheritedBy, preview, conflict }: RoleEditorProps): VNode {
  const address = useViewer().href(rolePath(draft.saved.name));
  const redrawn = { "hx-trigger": "redraw", "hx-swap": "innerMorph", "hx-sync": "this:replace" };
  return (
    <form
      id="role-editor"
      class="stack"
      method="post"
      autocomplete="off"
      hx-post={editable ? address : undefined}
      hx-swap="outerHTML show:top"
      hx-sync="this:drop"
      hx-disable="find [type=submit]"
      data-unsaved={conflict && true}
    >
      {Object.entries({ saved: draft.saved, edits: draft.edits, flipped: [], pages: 1 }).map(([name, value]) => (
        <input type="hidden" name={name} value={JSON.stringify(value)} />
      ))}
      {conflict && <Conflict of="role" changes={conflict} />}
      <div class="split">
        <Card title="Permissions" actions={<TreeFilters />}>
          <div id="tree-view" hx-post={`${address}/tree`} hx-vals={JSON.stringify({ editable })} {...redrawn}>
            <PermissionTree tree={tree} editable={editable} />
          </div>
          <Legend />
        </Card>
        <div class="stack pinned">
          {editable && (
            <Card title="Before you save">
              <div id="preview" aria-live="polite" hx-post={`${address}/preview`} {...redrawn}>
                {preview}
              </div>
              <footer class="stack tight saving">
                <FailureSlot />
                <div class="row end">
                  <button type="button" class="button quiet" data-discards>
                    Discard
                  </button>
                  <button type="submit" class="button primary">
                    Save role
                  </button>
                </div>
              </footer>
            </Card>
          )}
          <Details draft={draft} editable={editable} inheritedBy={inheritedBy} />
        </div>
      </div>
    </form>
  );
}

function TreeFilters(): VNode {
  return (
    <div class="filters">
      <label>
        <input type="checkbox" name="granted" />
        Only granted
      </label>
      <input type="search" name="search" aria-label="Search permissions" placeholder="Search permissions" />
    </div>
  );
}

function Legend(): VNode {
  return (
    <footer>
      <ul class="row legend">
        {Object.entries(LEGEND).map(([state, meaning]) => (
          <li data-state={state}>
            <span class="box">
              <Icon name={state === "partial" ? "dash" : "check"} />
            </span>
            {meaning}
          </li>
        ))}
      </ul>
    </footer>
  );
}

function Details({ draft, editable, inheritedBy }: Pick<RoleEditorProps, "draft" | "editable" | "inheritedBy">): VNode {
  const names = (label: string, roles: readonly string[]): VNode => (
    <div class="stack tight">
      <small>{label}</small>
      <RoleNames names={roles} most={20} />
    </div>
  );
  return (
    <Card title="Details">
      <div class="stack padded">
        {editable ? (
          <>
            <Field label="Name" name="name" value={draft.name} required />
            <div class="field">
              <label for="description">Description</label>
              <textarea id="description" name="description" rows={2}>
                {draft.description}
              </textarea>
            </div>
            <RolePicker label="Inherits from" field="inherits" chosen={draft.inherits} except={draft.saved.name} />
          </>
        ) : (
          <>
            {names("Inherits from", draft.inherits)}
            {draft.inherits.map((role) => (
              <input type="hidden" name="inherits" value={role} />
            ))}
          </>
        )}
        {inheritedBy.length > 0 && names("Inherited by", inheritedBy)}
      </div>
    </Card>
  );
}
