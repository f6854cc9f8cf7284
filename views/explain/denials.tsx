/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { DecisionEvent } from "../../src/policy/traffic";
import { Badge, Empty, EndpointName, Time } from "../ui/blocks";
import { LiveRegion } from "../ui/live";
import { useViewer } from "../ui/viewer";

interface DenialsProps {
  /** Newest first. */
  denials: readonly DecisionEvent[];
}

export function LiveDenials({ denials }: DenialsProps): VNode {
  return (
    <LiveRegion id="denials" from={useViewer().href("/explain/denials")}>
      <DenialList denials={denials} />
    </LiveRegion>
  );
}

export function DenialList({ denials }: DenialsProps): VNode {
  const { href } = useViewer();
  if (denials.length === 0)
    return <Empty title="Nothing was denied yet">When this instance refuses a call, open it here to see why.</Empty>;
  // A row keeps its id as newer ones push it down, and with it the focus.
  const idOf = (at: Date, index: number): string =>
    `denial-${at.getTime()}-${denials.slice(index).filter((older) => older.at.getTime() === at.getTime()).length}`;
  return (
    <ul class="list denials">
      {denials.map(({ at, method, path, username, ip, outcome }, index) => (
        <li>
          <a id={idOf(at, index)} href={href("/explain", { username, method, path, ip })}>
            <EndpointName method={method} path={path} />
            <small>
              {username ?? "not signed in"} · <Time at={at} />{" "}
              {outcome === "reported" && <Badge tone="warn">Report only</Badge>}
            </small>
          </a>
        </li>
      ))}
    </ul>
  );
}
