/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { Brand, Document } from "../ui/document";
import { Field } from "../ui/form";

interface GatehouseProps {
  title: string;
  summary?: ComponentChildren;
  failure?: string | undefined;
  children: ComponentChildren;
}

/** The frame of each page that is shown before a sign-in. */
export function Gatehouse({ title, summary, failure, children }: GatehouseProps): VNode {
  return (
    <Document title={title}>
      <main class="gatehouse">
        <Brand />
        <div class="card stack">
          <div class="stack tight">
            <h1>{title}</h1>
            {summary && <p class="muted">{summary}</p>}
          </div>
          {failure && (
            <p class="notice bad" role="alert">
              {failure}
            </p>
          )}
          {children}
        </div>
      </main>
    </Document>
  );
}

export function NewPasswordFields(): VNode {
  return (
    <>
      <Field label="New password" name="password" type="password" autocomplete="new-password" required />
      <Field label="Repeat it" name="repeated" type="password" autocomplete="new-password" required />
    </>
  );
}
