import type { Access } from "../policy/access";
import { forbidden, unauthenticated, unavailable } from "../support/problem";
import { type Asker, type RecordsContext, refusalFor } from "./context";
import { decideRows, passes } from "./decide-rows";

/** The checks around a guarded function, in the order in which they run. */
export interface Guards<Args extends readonly unknown[], Result> {
  /** Drops from each array argument the records that the caller does not pass for. */
  readonly filterArguments?: Access;
  /** Decides before the call. A custom check finds the filtered arguments in `args`. */
  readonly access: Access;
  /** The ids that `assigned` reads in `access`, from the arguments. */
  readonly params?: (...args: Args) => Readonly<Record<string, string | number | bigint>>;
  /** Decides on the result as `record`. A denial rolls back the transaction around the call. */
  readonly resultAccess?: Access;
  /** Drops from an array result the records that the caller does not pass for. */
  readonly filterResult?: NonNullable<Result> extends readonly unknown[] ? Access : never;
}

export function guard<Args extends unknown[], Result>(
  context: RecordsContext,
  guards: Guards<Args, Awaited<Result>>,
  work: (...args: Args) => Result,
): (...args: Args) => Promise<Awaited<Result>> {
  const { filterArguments, access, params, resultAccess, filterResult } = guards;

  /** Looked up before the call and again after it, so that a revocation reaches work that is under way. */
  async function currentAsker(): Promise<Asker> {
    const caller = context.callers.current();
    if (!caller) throw forbidden();
    if (!context.directory.isCurrent()) throw unavailable();
    const principal = await caller.principal();
    if (!principal) throw unauthenticated();
    return { principal, ip: caller.ip };
  }

  async function decideEach(asker: Asker, expression: Access, records: readonly unknown[], args: Args) {
    const questions = records.map((record) => ({ access: expression, record }));
    return decideRows(context, { ...asker, args } as Asker, questions);
  }

  async function keep(asker: Asker, expression: Access, records: readonly unknown[], args: Args): Promise<unknown[]> {
    const allowed = await decideEach(asker, expression, records, args);
    return records.filter((_, at) => allowed[at]);
  }

  async function review(result: unknown, args: Args): Promise<unknown> {
    const asker = await currentAsker();
    if (resultAccess && !(await decideEach(asker, resultAccess, [result], args))[0]) throw refusalFor(asker);
    if (!filterResult || result === undefined || result === null) return result;
    if (!Array.isArray(result)) throw new TypeError("filterResult needs a function that returns an array.");
    return keep(asker, filterResult, result, args);
  }

  return async function (this: unknown, ...given): Promise<Awaited<Result>> {
    const asker = await currentAsker();
    const args = [...given] as Args;
    if (filterArguments) {
      if (!given.some(Array.isArray)) throw new TypeError("filterArguments needs an argument that is an array.");
      for (const [at, value] of given.entries())
        if (Array.isArray(value)) args[at] = await keep(asker, filterArguments, value, given);
    }
    const ids = Object.entries(params?.(...args) ?? {}).map(([name, id]) => [name, String(id)]);
    if (!(await passes(context, access, { ...asker, params: Object.fromEntries(ids), args }))) throw refusalFor(asker);

    const result = await work.apply(this, args);
    if (!resultAccess && !filterResult) return result;
    try {
      return (await review(result, args)) as Awaited<Result>;
    } catch (error) {
      if (context.store.inTransaction) context.store.failTransaction(error);
      throw error;
    }
  };
}
