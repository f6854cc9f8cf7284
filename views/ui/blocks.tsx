/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { useViewer } from "./viewer";
import { formatNumber } from "./words";

export type Tone = "good" | "warn" | "bad";

interface CardProps {
  title?: string;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ title, actions, children }: CardProps): VNode {
  return (
    <section class="card" aria-label={title}>
      {title && (
        <header>
          <h2>{title}</h2>
          <div class="row">{actions}</div>
        </header>
      )}
      {children}
    </section>
  );
}

/** Stands where a list would, and says what to do next. */
export function Empty({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export function Badge({ tone, children }: { tone?: Tone | undefined; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone ?? ""}`}>{children}</span>;
}

export function Stat({ label, value, href, tone }: { label: string; value: number; href: string; tone?: Tone }): VNode {
  return (
    <a class="card" href={href}>
      {label}
      <strong class={value > 0 ? tone : undefined}>{formatNumber(value)}</strong>
    </a>
  );
}

export function Tabs({ label, tabs }: { label: string; tabs: Record<string, string> }): VNode {
  const { href, path } = useViewer();
  return (
    <nav class="tabs" aria-label={label}>
      {Object.entries(tabs).map(([to, text]) => (
        <a href={href(to)} aria-current={to === path ? "page" : undefined}>
          {text}
        </a>
      ))}
    </nav>
  );
}

export function Time({ at }: { at: Date | string | number }): VNode {
  const instant = new Date(at).toISOString();
  return (
    <time datetime={instant} title={instant}>
      {`${instant.slice(0, 16).replace("T", " ")} UTC`}
    </time>
  );
}

export function EndpointName({ method, path }: { method: string; path: string }): VNode {
  return (
    <span class="endpoint">
      <span class="method">{method}</span> <code>{path}</code>
    </span>
  );
}

/** When a grant ends, if it does. */
export function Until({ at }: { at: Date | null }): VNode | null {
  return (
    at && (
      <Badge tone="warn">
        until <Time at={at} />
      </Badge>
    )
  );
}
