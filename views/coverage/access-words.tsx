/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";

const PERMISSION = /(\(*[\w-]+:[\w-]+[),]*)(?=\s|$)/;

/** A rule's access, with its permissions set apart from the words that join them. */
export function AccessWords({ access }: { access: string }): VNode {
  return (
    <span class="access">
      {access.split(PERMISSION).map((piece, at) => (at % 2 === 1 ? <span class="permission">{piece}</span> : piece))}
    </span>
  );
}
