import { ilike, or, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { invalidField, isStorable } from "../store/names";

export const DEFAULT_PAGE_SIZE = 50;
export const MAX_PAGE_SIZE = 500;
const MAX_SEARCH_LENGTH = 300;

export interface PageQuery {
  readonly limit?: number | undefined;
  readonly offset?: number | undefined;
}

export interface SearchQuery extends PageQuery {
  readonly search?: string | undefined;
}

export interface Page<T> {
  readonly items: T[];
  readonly total: number;
}

export function checkPage({ limit = DEFAULT_PAGE_SIZE, offset = 0 }: PageQuery): { limit: number; offset: number } {
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_PAGE_SIZE)
    throw invalidField("limit", `must be a whole number from 1 to ${MAX_PAGE_SIZE}`);
  if (!Number.isSafeInteger(offset) || offset < 0) throw invalidField("offset", "must be a whole number from 0");
  return { limit, offset };
}

export function pageOf<T>(all: readonly T[], query: PageQuery): Page<T> {
  const { limit, offset } = checkPage(query);
  return { items: all.slice(offset, offset + limit), total: all.length };
}

export function checkSearch(search: string | undefined, field = "search"): string {
  const text = search?.trim() ?? "";
  if (text.length > MAX_SEARCH_LENGTH) throw invalidField(field, `is longer than ${MAX_SEARCH_LENGTH} characters`);
  if (!isStorable(text)) throw invalidField(field, "has a character that cannot be printed");
  return text;
}

/** Whether any of the columns holds the text, in any case. `%` and `_` stand for themselves. */
export function containing(columns: readonly PgColumn[], search: string | undefined): SQL | undefined {
  const text = checkSearch(search);
  if (text === "") return undefined;
  const pattern = `%${text.replace(/[\\%_]/g, "\\$&")}%`;
  return or(...columns.map((column) => ilike(column, pattern)));
}

/** The same test for what is held in memory. */
export function matcherFor(search: string | undefined): (...texts: readonly string[]) => boolean {
  const wanted = checkSearch(search).toLowerCase();
  return (...texts) => texts.some((text) => text.toLowerCase().includes(wanted));
}

/** One order on both databases, whatever their locale. */
export const alphabetical = (column: PgColumn): SQL => sql`lower(${column}) collate "C"`;
