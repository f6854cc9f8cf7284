import { and, asc, desc, eq, gt, gte, inArray, isNull, lt, lte, or, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { Problem } from "../support/problem";
import { invalid } from "./check-body";
import { fromJson, namesNoRealDay } from "./column-schema";
import type { Asker, RecordsContext } from "./context";
import { type Condition, type Criterion, DEFAULT_PAGE_SIZE, type ListGrammar, type ListQuery } from "./list-query";
import type { Selection } from "./load-view";
import { allowsEveryRow } from "./row-filter";
import { containsText } from "./tables";

export interface SortKey {
  readonly name: string;
  readonly criterion: Criterion;
  readonly descending: boolean;
}

export function parseSort({ criteria }: ListGrammar, sort: string): SortKey[] {
  return (sort.match(/[^,\s]+/g) ?? []).map((word) => {
    const name = word.replace(/^-/, "");
    const criterion = criteria.get(name);
    if (criterion) return { name, criterion, descending: name !== word };
    throw invalid("invalid-query", [{ field: "sort", message: `takes ${[...criteria.keys()].join(", ")}` }]);
  });
}

/** Turns a checked query into SQL. Order and matches would betray a hidden field, so one cannot be named. */
export async function selectionFor(
  context: RecordsContext,
  asker: Asker,
  { table, grammar, defaultSort }: { table: PgTable; grammar: ListGrammar; defaultSort: readonly SortKey[] },
  { limit = DEFAULT_PAGE_SIZE, offset = 0, sort = "", search = "", filter = {} }: ListQuery,
): Promise<Selection> {
  const hidden = new Set<string>();
  for (const [name, { read }] of grammar.criteria) {
    // A field that is readable on only some records counts as hidden.
    if (!(await allowsEveryRow(context, asker, read, table))) hidden.add(name);
  }
  const asked = parseSort(grammar, sort);
  const fields = [...hidden.intersection(new Set([...Object.keys(filter), ...asked.map(({ name }) => name)]))];
  if (fields.length > 0)
    throw new Problem(403, "forbidden-fields", `You may not filter or sort on ${fields.join(", ")}.`, { fields });

  const visible = [...grammar.criteria].filter(([name]) => !hidden.has(name));
  const conditions = visible.flatMap(([name, { column }]) => conditionsOn(name, column, filter[name]));
  if (search.trim()) {
    const matches = visible.flatMap(([, { column, isText }]) => (isText ? containsText(column, search.trim()) : []));
    conditions.push(or(...matches) ?? sql`false`);
  }
  const order = asked.length > 0 ? asked : defaultSort.filter(({ name }) => !hidden.has(name));
  return {
    where: and(...conditions),
    orderBy: order.map(({ criterion, descending }) => (descending ? desc : asc)(criterion.column)),
    limit,
    offset,
  };
}

const COMPARISONS = { eq, gt, gte, lt, lte };

function conditionsOn(name: string, column: PgColumn, condition: Condition | undefined): SQL[] {
  const comparisons = typeof condition === "object" && condition !== null ? condition : { eq: condition };
  return Object.entries(comparisons).flatMap(([operator, value]: [string, unknown]) => {
    if (value === undefined) return [];
    if (namesNoRealDay(column, value))
      throw invalid("invalid-query", [{ field: `filter.${name}`, message: "is not a date of the calendar" }]);
    if (operator === "contains") return containsText(column, String(value));
    if (Array.isArray(value))
      return inArray(
        column,
        value.map((item) => fromJson(column, item)),
      );
    const compare = COMPARISONS[operator as keyof typeof COMPARISONS] ?? eq;
    const holds = value === null ? isNull(column) : compare(column, fromJson(column, value));
    return operator === "ne" ? sql`(${holds}) is not true` : holds;
  });
}
