/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { ConfirmDialog } from "./dialog";
import { Document } from "./document";
import { Sidebar } from "./sidebar";
import { useViewer } from "./viewer";

interface PageProps {
  title: string;
  /** The list that this page belongs to, linked for those who may see it. */
  parent?: { label: string; path: string } | false;
  badge?: ComponentChildren;
  summary?: ComponentChildren;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

/** The frame of each page for someone who is signed in. */
export function Page({ title, parent, badge, summary, actions, children }: PageProps): VNode {
  const { href } = useViewer();
  return (
    <Document title={title}>
      <a class="button skip" href="#main">
        Skip to content
      </a>
      <div class="shell">
        <Sidebar />
        <main id="main" class="page" tabIndex={-1}>
          <div class="page-head">
            <div>
              <div class="row">
                {parent && (
                  <a class="crumb" href={href(parent.path)}>
                    {parent.label} <span aria-hidden="true">/</span>
                  </a>
                )}
                <h1>{title}</h1>
                {badge}
              </div>
              {summary && <p>{summary}</p>}
            </div>
            <div class="row">{actions}</div>
          </div>
          {children}
        </main>
      </div>
      <ConfirmDialog />
    </Document>
  );
}
