/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { rolePath, useViewer } from "../ui/viewer";
import { formatNumber } from "../ui/words";

export function RoleLink({ name, look = "name" }: { name: string; look?: "name" | "badge" }): VNode {
  const { can, href } = useViewer();
  if (!can("role:detail")) return <span class={look}>{name}</span>;
  return (
    <a class={look} href={href(rolePath(name))}>
      {name}
    </a>
  );
}

interface RoleNamesProps {
  names: readonly string[];
  most?: number;
  lead?: string | undefined;
  /** Where those past `most` can be seen. */
  rest?: string;
}

export function RoleNames({ names, most = 4, lead, rest }: RoleNamesProps): VNode {
  const more = `${formatNumber(names.length - most)} more`;
  return (
    <span class="badges">
      {lead && <small>{lead}</small>}
      {names.slice(0, most).map((name) => (
        <RoleLink name={name} look="badge" />
      ))}
      {names.length > most && <small>{rest ? <a href={rest}>{more}</a> : more}</small>}
      {names.length === 0 && <span class="muted">None</span>}
    </span>
  );
}
