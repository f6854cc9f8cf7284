/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { EndpointName } from "./blocks";
import { formatNumber } from "./words";

interface EndpointListProps {
  endpoints: readonly { readonly method: string; readonly path: string; readonly note?: string | undefined }[];
  /** How many there are, named or not. */
  total: number;
}

export function EndpointList({ endpoints, total }: EndpointListProps): VNode {
  return (
    <ul class="endpoints">
      {endpoints.map(({ method, path, note }) => (
        <li>
          <EndpointName method={method} path={path} />
          {note && <small>{note}</small>}
        </li>
      ))}
      {total > endpoints.length && <li class="muted">and {formatNumber(total - endpoints.length)} more</li>}
    </ul>
  );
}
