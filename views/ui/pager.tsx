/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { useViewer } from "./viewer";
import { formatNumber } from "./words";

export interface Paging {
  readonly offset: number;
  readonly limit: number;
}

/** One page of a list, and where in the list it lies. */
export interface Listed<T> {
  readonly items: readonly T[];
  readonly total: number;
  readonly paging: Paging;
}

interface PagerProps {
  list: Listed<unknown>;
  noun: string;
  /** The query parameter that holds the page's number. */
  parameter?: string;
}

export function Pager({ list: { paging, total }, noun, parameter = "page" }: PagerProps): VNode | null {
  const { href, path, query } = useViewer();
  const { offset, limit } = paging;
  if (total <= limit && offset === 0) return null;
  const page = offset / limit + 1;
  const last = Math.max(1, Math.ceil(total / limit));
  const link = (to: number, text: string): VNode => (
    <a id={`${parameter}-${text}`} class="button" href={href(path, { ...query, [parameter]: to > 1 ? to : undefined })}>
      {text}
    </a>
  );
  const range = `${formatNumber(offset + 1)}–${formatNumber(Math.min(total, offset + limit))}`;
  return (
    <nav class="row apart" aria-label={`Pages of ${noun}`}>
      <span class="muted">{`${page > last ? "Past the last" : range} of ${formatNumber(total)} ${noun}`}</span>
      <span class="row">
        {page > 1 && link(Math.min(page - 1, last), "Previous")}
        {page < last && link(page + 1, "Next")}
      </span>
    </nav>
  );
}
