/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { Badge, Card, Empty } from "../ui/blocks";
import { FailureSlot } from "../ui/form";
import { useViewer } from "../ui/viewer";
import { count } from "../ui/words";

const ROWS_SHOWN = 200;

interface ImportFormProps {
  label: string;
  accept: string;
  help: ComponentChildren;
  /** The options of the import. */
  children: ComponentChildren;
}

/** Choosing a file, or changing an option, previews the import. */
export function ImportForm({ label, accept, help, children }: ImportFormProps): VNode {
  const { href, path } = useViewer();
  return (
    <form
      class="stack"
      method="post"
      enctype="multipart/form-data"
      autocomplete="off"
      hx-post={href(path)}
      hx-trigger="change"
      hx-target="#outcome"
      hx-sync="this:replace"
      hx-config="timeout:0"
    >
      <div class="halves card padded">
        <div class="stack">
          <div class="field">
            <label for="file">{label}</label>
            <input id="file" type="file" name="file" accept={accept} required />
          </div>
          {children}
        </div>
        <div class="stack tight muted">{help}</div>
      </div>
      <FailureSlot />
      <div id="outcome" class="stack" aria-live="polite">
        <Card>
          <Empty title="Choose a file to see what it would change">
            Nothing is saved until you apply it. Then all of it is, or none.
          </Empty>
        </Card>
      </div>
    </form>
  );
}

interface ImportPreviewProps {
  counts: Readonly<Record<string, number>>;
  /** Asked before applying, where that deletes something. */
  question?: string | undefined;
  changes: readonly {
    readonly name: string;
    readonly action: "create" | "update" | "delete";
    readonly difference: VNode;
  }[];
  total: number;
}

const ACTIONS = { create: ["New", "good"], update: ["Changed", undefined], delete: ["Deleted", "bad"] } as const;

export function ImportPreview({ counts, question, changes, total }: ImportPreviewProps): VNode {
  const { href, path } = useViewer();
  const title = Object.entries(counts)
    .map(([what, value]) => count(value, what, what))
    .join(", ");
  const apply = total > 0 && (
    <button
      type="button"
      class="button primary"
      hx-post={href(path)}
      hx-vals="apply:true"
      hx-target="#outcome"
      hx-disable="this"
      hx-config="timeout:0"
      hx-confirm={question}
      data-verb="Apply"
    >
      Apply {count(total, "change")}
    </button>
  );
  const shown = changes.slice(0, ROWS_SHOWN);
  return (
    <Card title={title} actions={apply}>
      {total === 0 && <Empty title="Nothing to do">What is stored already agrees with this file.</Empty>}
      <ul class="list">
        {shown.map(({ name, action, difference }) => (
          <li class="halves">
            <span class="name">
              <Badge tone={ACTIONS[action][1]}>{ACTIONS[action][0]}</Badge> {name}
            </span>
            {difference}
          </li>
        ))}
      </ul>
      {total > shown.length && <footer class="muted">and {count(total - shown.length, "more change")}</footer>}
    </Card>
  );
}
