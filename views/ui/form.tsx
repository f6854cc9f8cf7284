/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";
import { type Query, useViewer } from "./viewer";

/** A form that changes something. A refusal appears in it, and leaves its input alone. */
export function Form({ action, children }: { action: string; children: ComponentChildren }): VNode {
  const { href } = useViewer();
  return (
    <form
      class="stack"
      method="post"
      hx-post={href(action)}
      hx-swap="outerHTML"
      hx-sync="this:drop"
      hx-disable="find [type=submit]"
    >
      <FailureSlot />
      {children}
    </form>
  );
}

export function FailureSlot(): VNode {
  return <div class="notice bad" role="alert" data-failure />;
}

interface FieldProps {
  label: string;
  name: string;
  hint?: string;
  type?: "text" | "email" | "password" | "datetime-local";
  value?: string | number | undefined;
  placeholder?: string;
  autocomplete?: string;
  required?: boolean;
  autofocus?: boolean;
  readonly?: boolean;
}

export function Field({ label, hint, type = "text", autocomplete = "off", ...input }: FieldProps): VNode {
  const id = `${input.name}-${useId()}`;
  const attributes: Record<string, unknown> = { ...input, type, autocomplete };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input id={id} aria-describedby={hint && `${id}-hint`} autocapitalize="none" {...attributes} />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function UntilField(): VNode {
  return <Field label="Until" name="until" type="datetime-local" hint="In your local time. Leave empty for no end." />;
}

interface ActionProps {
  label: string;
  action: string;
  values?: Query;
  look?: "danger" | "quiet";
  /** Asked first. */
  question?: string | undefined;
  consequence?: string;
  /** Tells a row's button from the same button in other rows. */
  about?: string;
}

/** A button that changes something by itself. */
export function Action({ label, action, values, look, question, consequence, about }: ActionProps): VNode {
  const { href } = useViewer();
  return (
    <button
      type="button"
      class={`button ${look ?? ""}`}
      aria-label={about && `${label} ${about}`}
      hx-post={href(action)}
      hx-vals={values && JSON.stringify(values)}
      hx-swap="none"
      hx-sync="this:drop"
      hx-disable="this"
      hx-confirm={question}
      data-consequence={consequence}
      data-verb={label}
    >
      {label}
    </button>
  );
}
