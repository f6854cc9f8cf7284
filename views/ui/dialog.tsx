/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { Form } from "./form";
import { Icon } from "./icon";

interface FormDialogProps {
  id: string;
  /** The text of the button that opens it. */
  opener: string;
  look?: "primary" | "quiet";
  title: string;
  action: string;
  submit: string;
  children: ComponentChildren;
}

/** A button, and the form that it opens. An answer that is not a redirect takes the form's place. */
export function FormDialog({ id, opener, look, title, action, submit, children }: FormDialogProps): VNode {
  return (
    <>
      <button type="button" class={`button ${look ?? ""}`} data-opens={id}>
        {look === "primary" && <Icon name="plus" />}
        {opener}
      </button>
      <dialog id={id} aria-labelledby={`${id}-title`}>
        <h2 id={`${id}-title`}>{title}</h2>
        <Form action={action}>
          {children}
          <div class="row end">
            <button type="button" class="button" data-closes>
              Cancel
            </button>
            <button type="submit" class="button primary">
              {submit}
            </button>
          </div>
        </Form>
      </dialog>
    </>
  );
}

/** The script fills it from the button that asks. */
export function ConfirmDialog(): VNode {
  return (
    <dialog id="confirm" role="alertdialog" aria-labelledby="confirm-title" aria-describedby="confirm-text">
      <h2 id="confirm-title">Are you sure?</h2>
      <form method="dialog" class="stack">
        <p id="confirm-text" class="muted" />
        <div class="row end">
          <button type="submit" class="button" value="no">
            Cancel
          </button>
          <button type="submit" class="button destroy" value="yes">
            Confirm
          </button>
        </div>
      </form>
    </dialog>
  );
}
