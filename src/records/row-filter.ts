import { getTableName, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { type Access, custom } from "../policy/access";
import type { Principal } from "../policy/principal";
import type { Question } from "../policy/question";
import { assignments } from "../store/schema/access";
import { SetupError } from "../support/setup-error";
import type { Assignable } from "./assignables";
import type { Asker, RecordsContext } from "./context";
import { passes } from "./decide-rows";
import { castId, isUuid } from "./ids";
import { type Assigned, answerAssigned, assignedIn, assignmentKey, mapLeaves } from "./rewrite-access";
import { columnsOf } from "./tables";

/** `true` is every row and `false` none. */
export type RowFilter = SQL | boolean;

/** Each distinct `assigned` doubles the cases to decide. */
const MAX_ASSIGNED_CHECKS = 8;

export const toSql = (filter: RowFilter): SQL => (typeof filter === "boolean" ? sql.raw(String(filter)) : filter);

/**
 * The rows of a table that an expression allows. Rows differ only in which `assigned` checks hold for them, so the
 * evaluator that decides requests is asked about each combination, and the SQL selects the combinations that passed.
 */
export async function rowFilter(
  context: RecordsContext,
  asker: Asker,
  access: Access,
  table: PgTable,
): Promise<RowFilter> {
  const { filter, peeked } = await filterBlindly(context, asker, access, table);
  if (peeked.size === 0) return filter;
  throw new SetupError(
    "unfilterable-access",
    `The check "${[...peeked][0]}" looks at the record, so it cannot filter ${getTableName(table)} in SQL. Use assigned(), or a where of your own.`,
  );
}

/** Whether the caller passes whatever the row holds, so that no answer about a row can tell them anything. */
export async function allowsEveryRow(
  context: RecordsContext,
  asker: Asker,
  access: Access | undefined,
  table: PgTable,
): Promise<boolean> {
  if (!access) return true;
  const { filter, peeked } = await filterBlindly(context, asker, access, table);
  return filter === true && peeked.size === 0;
}

async function filterBlindly(
  context: RecordsContext,
  asker: Asker,
  access: Access,
  table: PgTable,
): Promise<{ filter: RowFilter; peeked: ReadonlySet<string> }> {
  const leaves = distinctAssigned(access, table);
  const { blind, question, peeked } = withoutRecord(access, asker);

  async function split([leaf, ...rest]: readonly Assigned[], held: readonly string[]): Promise<RowFilter> {
    if (!leaf) {
      const answered = answerAssigned(blind, (asked) => held.includes(assignmentKey(asked)));
      return passes(context, answered, question);
    }
    const otherwise = await split(rest, held);
    if (!canBeAssigned(asker.principal)) return otherwise;
    const condition = assignedTo(context, asker.principal, leaf.category, columnsOf(table)[leaf.param] as PgColumn);
    return choose(condition, await split(rest, [...held, assignmentKey(leaf)]), otherwise);
  }

  return { filter: await split(leaves, []), peeked };
}

/** Refuses an expression that cannot be asked of this table's rows. */
export function distinctAssigned(access: Access, table: PgTable): Assigned[] {
  const leaves = [...new Map(assignedIn(access).map((leaf) => [assignmentKey(leaf), leaf])).values()];
  const stray = leaves.find(({ param }) => !Object.hasOwn(columnsOf(table), param));
  if (stray) {
    throw new SetupError(
      "unknown-capture",
      `assigned("${stray.category}", "${stray.param}") is asked of ${getTableName(table)}, which has no column "${stray.param}".`,
    );
  }
  if (leaves.length <= MAX_ASSIGNED_CHECKS) return leaves;
  throw new SetupError(
    "invalid-access",
    `An expression on records has at most ${MAX_ASSIGNED_CHECKS} assigned checks.`,
  );
}

/** Runs each custom check once, and notes those that try to look at a record. */
function withoutRecord(access: Access, asker: Asker): { blind: Access; question: Question; peeked: Set<string> } {
  const peeked = new Set<string>();
  const blind = mapLeaves(access, (leaf) => {
    if (leaf.kind !== "custom") return leaf;
    const peek = (): never => {
      peeked.add(leaf.name);
      throw new Error("There is no single record to look at.");
    };
    const absent = new Proxy({}, { get: peek, has: peek, ownKeys: peek, getOwnPropertyDescriptor: peek });
    const ask = async () => {
      try {
        return await leaf.check({ ...asker, params: absent, record: absent });
      } catch (error) {
        // The result is dropped after a peek, and that is no failure to log.
        if (peeked.has(leaf.name)) return false;
        throw error;
      }
    };
    let answer: ReturnType<typeof ask> | undefined;
    return custom(leaf.name, () => {
      answer ??= ask();
      return answer;
    });
  });
  return { blind, question: { ...asker, params: {} }, peeked };
}

/** Keeps the usual cases free of negation, so that indexes serve them. A null condition counts as false. */
function choose(condition: SQL, then: RowFilter, otherwise: RowFilter): RowFilter {
  if (then === otherwise) return then;
  if (otherwise === false) return then === true ? condition : sql`(${condition} and ${toSql(then)})`;
  if (then === true) return sql`(${condition} or ${toSql(otherwise)})`;
  return sql`(case when ${condition} then ${toSql(then)} else ${toSql(otherwise)} end)`;
}

const canBeAssigned = (principal: Principal): boolean => principal.authenticated && isUuid(principal.id);

/** `= any(array(…))` is computed once, before the scan, so the planner looks the rows up by index. */
function assignedTo(context: RecordsContext, principal: Principal, category: string, column: PgColumn): SQL {
  const now = new Date(context.clock()).toISOString();
  const direct = sql`${column} = any(array(select ${castId(assignments.recordId, column)} from ${assignments}
    where ${assignments.userId} = ${principal.id} and ${assignments.category} = ${category}
    and (${assignments.expiresAt} is null or ${assignments.expiresAt} > ${now}::text::timestamptz)))`;
  const assignable = context.assignables.get(category);
  if (!assignable?.through.length) return direct;
  const inherited = throughParents(context, principal, assignable);
  if (column === assignable.id) return sql`(${direct} or ${inherited})`;
  return sql`(${direct} or ${column} = any(array(select ${assignable.id} from ${assignable.table} where ${inherited})))`;
}

function throughParents(context: RecordsContext, principal: Principal, { through }: Assignable): SQL {
  const each = through.map(({ parent, column }) => assignedTo(context, principal, parent.category, column));
  return sql.join(each, sql` or `);
}
