import type { PgTable } from "drizzle-orm/pg-core";
import type { Access } from "../policy/access";
import type { Decision } from "../policy/decider";
import type { Question } from "../policy/question";
import { type Awaitable, andThen } from "../support/awaitable";
import type { Asker, RecordsContext } from "./context";
import { type Assigned, answerAssigned, assignedIn, assignmentKey } from "./rewrite-access";
import type { Row } from "./tables";

/** An expression, and the record that it is asked about. */
export interface RowQuestion {
  readonly access: Access;
  /** Anything but an object stands for the record of that id. */
  readonly record: unknown;
}

export function allSettledValues<T>(values: readonly Awaitable<T>[]): Awaitable<T[]> {
  return values.some((value) => value instanceof Promise) ? Promise.all(values) : (values as T[]);
}

/** Asks the one evaluator. A check that failed denies, and is logged. */
export function passes({ decider, log }: RecordsContext, access: Access, question: Question): Awaitable<boolean> {
  return andThen(decider.check(access, question), ({ allowed, reason, error }: Decision) => {
    if (reason === "error") log.warn("A check on a record failed, and so denied.", { error });
    return allowed;
  });
}

/** Decides for stored records. The number of queries does not depend on how many there are. */
export function decideRows(
  context: RecordsContext,
  asker: Asker,
  questions: readonly RowQuestion[],
): Awaitable<boolean[]> {
  const asked = questions.flatMap(({ access, record }) =>
    assignedIn(access).map((leaf) => ({ category: leaf.category, id: idFor(context, leaf, record) })),
  );
  const groups = [...Map.groupBy(asked, ({ category }) => category)];
  const lookups = groups.map(([category, each]) =>
    context.resolver.among(asker.principal, category, [...new Set(each.flatMap(({ id }) => id ?? []))]),
  );
  return andThen(allSettledValues(lookups), (found) => {
    const byCategory = new Map(groups.map(([category], at) => [category, found[at]]));
    const decisions = questions.map(({ access, record }) => {
      const answered = answerAssigned(access, (leaf) => {
        const id = idFor(context, leaf, record);
        // A null key names no record. An id that is missing or malformed tells nothing either way.
        return id === undefined ? undefined : id !== null && byCategory.get(leaf.category)?.has(id);
      });
      return passes(context, answered, questionAbout(asker, record));
    });
    return allSettledValues(decisions);
  });
}

function idFor(
  { resolver }: RecordsContext,
  { category, param }: Assigned,
  record: unknown,
): string | null | undefined {
  const id = rowOf(record)[param];
  return id === null || id === undefined ? id : resolver.canonical(category, String(id));
}

const rowOf = (record: unknown): Row => (typeof record === "object" ? ((record ?? {}) as Row) : { id: record });

/** Decides for one row as it is given, stored or not. No expression means that anyone may. */
export async function decideRow(
  context: RecordsContext,
  asker: Asker,
  access: Access | undefined,
  table: PgTable,
  row: Row,
): Promise<boolean> {
  if (!access) return true;
  const held = new Set<string>();
  for (const leaf of assignedIn(access)) {
    if (await context.resolver.covers(asker.principal, leaf.category, table, row, leaf.param))
      held.add(assignmentKey(leaf));
  }
  const answered = answerAssigned(access, (leaf) => held.has(assignmentKey(leaf)));
  return passes(context, answered, questionAbout(asker, row));
}

function questionAbout(asker: Asker, record: unknown): Question {
  const { id } = rowOf(record);
  return { ...asker, params: id == null ? {} : { id: String(id) }, record };
}
