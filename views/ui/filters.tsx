/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { useViewer } from "./viewer";

/** Narrows the page's `Results` as one types, and keeps the choice in the address. */
export function Filters({ children }: { children: ComponentChildren }): VNode {
  const { href, path } = useViewer();
  return (
    <search>
      <form
        class="filters"
        autocomplete="off"
        hx-get={href(path)}
        hx-trigger="input delay:200ms, submit"
        hx-target="#results"
        hx-select="#results"
        hx-swap="outerMorph"
        hx-sync="this:replace"
        hx-replace-url="true"
      >
        {children}
      </form>
    </search>
  );
}

export function Results({ children }: { children: ComponentChildren }): VNode {
  return (
    <div id="results" class="stack">
      {children}
    </div>
  );
}

export function SearchFilter({ label, name = "search" }: { label: string; name?: string }): VNode {
  return <input type="search" name={name} aria-label={label} placeholder={label} value={useViewer().query[name]} />;
}

interface SelectFilterProps {
  label: string;
  name: string;
  /** The text of the choice that filters nothing. */
  all: string;
  options: Readonly<Record<string, string>> | readonly string[];
}

export function SelectFilter({ label, name, all, options }: SelectFilterProps): VNode {
  const chosen = useViewer().query[name];
  const entries = Array.isArray(options) ? options.map((option) => [option, option]) : Object.entries(options);
  return (
    <select name={name} aria-label={label}>
      <option value="">{all}</option>
      {entries.map(([value, text]) => (
        <option value={value} selected={value === chosen}>
          {text}
        </option>
      ))}
    </select>
  );
}
