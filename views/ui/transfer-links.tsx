/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { useViewer } from "./viewer";

export function TransferLinks({ of }: { of: "role" | "user" }): VNode {
  const { can, href } = useViewer();
  return (
    <>
      {can(`${of}:import`) && (
        <a class="button" href={href(`/import/${of}s`)}>
          Import
        </a>
      )}
      {can(`${of}:export`) && (
        <a class="button" href={href(`/export/${of}s`)}>
          Export
        </a>
      )}
    </>
  );
}
