/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { Viewer } from "./viewer";

type Kind = "users" | "roles" | "paths";

/** The attributes of an input that fills its `Suggestions` as one types. */
export function suggesting(kind: Kind, href: Viewer["href"]): Record<string, string> {
  return {
    list: `suggested-${kind}`,
    "hx-get": href(`/suggest/${kind}`),
    "hx-trigger": "focus once, input changed delay:200ms",
    "hx-target": `#suggested-${kind}`,
    "hx-sync": "this:replace",
  };
}

export function Suggestions({ of }: { of: Kind }): VNode {
  return <datalist id={`suggested-${of}`} />;
}

export function SuggestedValues({ values }: { values: readonly string[] }): VNode {
  return (
    <>
      {[...new Set(values)].map((value) => (
        <option value={value} />
      ))}
    </>
  );
}
