/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { useViewer } from "./viewer";

/** Holds the page's socket, and says whether it is open. */
export function LiveIndicator(): VNode {
  return (
    <span class="live" role="status" data-socket={useViewer().href("/live")}>
      Connecting
    </span>
  );
}

/** Fetched again whenever the socket has news, and morphed, so that scroll and focus stay where they are. */
export function LiveRegion({ id, from, children }: { id: string; from: string; children: ComponentChildren }): VNode {
  return (
    <div
      id={id}
      class="stack"
      data-live
      hx-get={from}
      hx-trigger="news"
      hx-select={`#${id}`}
      hx-swap="outerMorph"
      hx-sync="this:queue last"
      hx-indicator="this"
    >
      {children}
    </div>
  );
}
