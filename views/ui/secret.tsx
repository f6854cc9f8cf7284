/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { useViewer } from "./viewer";

/** Takes a dialog's form's place, to show what can be shown only once. */
export function Secret({ value, back, children }: { value: string; back: string; children: ComponentChildren }): VNode {
  return (
    <div class="stack" data-leads-to={useViewer().href(back)}>
      <p class="notice warn">{children}</p>
      <pre id="secret">{value}</pre>
      <div class="row end">
        <button type="button" class="button" data-copies="secret" autofocus>
          Copy
        </button>
        <button type="button" class="button primary" data-closes>
          Done
        </button>
      </div>
    </div>
  );
}
