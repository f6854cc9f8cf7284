/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { Assignment } from "../../src/admin/assignments/assignment-service";
import type { User } from "../../src/admin/users/user";
import { Card, Empty, Until } from "../ui/blocks";
import { FormDialog } from "../ui/dialog";
import { Action, UntilField } from "../ui/form";
import { type Listed, Pager } from "../ui/pager";
import { userPath, useViewer } from "../ui/viewer";

export interface AssignmentsProps {
  user: User;
  assignments: Listed<Assignment & { readonly label: string | undefined }>;
  /** Those whose records can be picked by name. */
  categories: readonly { readonly key: string; readonly label: string }[];
}

export function Assignments({ user: { username }, assignments, categories }: AssignmentsProps): VNode | null {
  const mayChange = useViewer().can("user:assign");
  if (categories.length === 0 && assignments.total === 0) return null;
  const assign = mayChange && categories.length > 0 && (
    <FormDialog
      id="assign"
      opener="Assign to a record"
      title={`Assign ${username}`}
      action={`${userPath(username)}/assign`}
      submit="Assign"
    >
      <RecordPicker categories={categories} />
      <UntilField />
    </FormDialog>
  );
  return (
    <>
      <Card title="Assignments" actions={assign}>
        {assignments.total === 0 && (
          <Empty title="Not assigned to any record">
            Some permissions open only the records that someone is assigned to. Assign them to use one.
          </Empty>
        )}
        <ul class="list">
          {assignments.items.map(({ category, recordId, label = recordId, expiresAt }) => (
            <li class="row apart">
              <span class="row">
                <span class="name">{label}</span>
                <span class="muted">{categories.find(({ key }) => key === category)?.label ?? category}</span>
                <Until at={expiresAt} />
              </span>
              {mayChange && (
                <Action
                  label="Unassign"
                  about={`from ${label}`}
                  look="quiet"
                  action={`${userPath(username)}/unassign`}
                  values={{ category, record: recordId }}
                  question={`Unassign ${username} from ${label}?`}
                  consequence="Their subscriptions that depend on it end at once."
                />
              )}
            </li>
          ))}
        </ul>
      </Card>
      <Pager list={assignments} noun="assignments" />
    </>
  );
}

function RecordPicker({ categories }: Pick<AssignmentsProps, "categories">): VNode {
  return (
    <fieldset class="field">
      <legend>Record</legend>
      <select id="record-category" name="category" aria-label="Kind of record">
        {categories.map(({ key, label }) => (
          <option value={key}>{label}</option>
        ))}
      </select>
      <input
        id="record-name"
        type="search"
        name="find"
        aria-label="Find by name"
        placeholder="Find by name"
        autocomplete="off"
      />
      <div
        class="choices"
        hx-get={useViewer().href("/pick/records")}
        hx-trigger="intersect once, change from:#record-category, input from:#record-name delay:200ms"
        hx-include="#record-category, #record-name"
        hx-sync="this:replace"
      >
        <p class="choice muted">Loading…</p>
      </div>
    </fieldset>
  );
}

interface RecordChoicesProps {
  records: readonly { readonly id: string; readonly label: string }[];
  hasMore: boolean;
}

export function RecordChoices({ records, hasMore }: RecordChoicesProps): VNode {
  return (
    <>
      {records.map(({ id, label }) => (
        <label class="choice">
          <input type="radio" name="record" value={id} required />
          {label}
        </label>
      ))}
      {records.length === 0 && <p class="choice muted">No record has that in its name.</p>}
      {hasMore && <p class="choice muted">Type to find others.</p>}
    </>
  );
}
