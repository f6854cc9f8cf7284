import type { PgColumn } from "drizzle-orm/pg-core";
import type { Access } from "../policy/access";
import type { Principal } from "../policy/principal";
import type { Database } from "../store/store";
import { SetupError } from "../support/setup-error";
import { describeColumn, keyOf, type Row } from "./tables";
import type { Validator } from "./validator";

/** What the validator of a write or a transition is given. `db` is in the transaction of the change. */
export interface Subject<R = Row> {
  /** The whole row, hidden fields included. For a write, as it would be afterwards. */
  readonly record: R;
  readonly principal: Principal;
  readonly db: Database;
}

export interface Transition<State extends string = string, R = Row> {
  readonly from: State | readonly State[];
  readonly to: State;
  readonly access: Access;
  readonly validator?: Validator<Subject<R>>;
  /** Other columns to write with the new state, such as who signed. */
  readonly set?: (subject: Subject<R>) => Partial<R>;
}

/** The states of a column, and the only ways from one to another. */
export interface StateMachine {
  readonly column: PgColumn;
  /** @internal */
  readonly key: string;
  /** @internal */
  readonly transitions: ReadonlyMap<string, Transition>;
}

/** Declares the transitions of `table[column]`. A resource that is given them offers each as a route. */
export function defineStates<R extends Row, Key extends keyof R & string>(
  table: { readonly $inferSelect: R } & NoInfer<Readonly<Record<Key, PgColumn>>>,
  column: Key,
  transitions: Readonly<Record<string, Transition<NoInfer<R[Key] & string>, NoInfer<R>>>>,
): StateMachine {
  const stateColumn: PgColumn = table[column];
  for (const [name, { from, to }] of Object.entries(transitions)) {
    const refuse = (why: string): SetupError =>
      new SetupError("invalid-transition", `The transition "${name}" of ${describeColumn(stateColumn)} ${why}.`);
    const origins: string[] = [from].flat() as string[];
    const unknown = [...origins, to].find((state) => stateColumn.enumValues?.includes(state) === false);
    if (!/^[\w-]+$/.test(name)) throw refuse('must be named with letters, digits, "-" and "_"');
    if (unknown !== undefined) throw refuse(`names the state "${unknown}", which the column cannot hold`);
    if (origins.includes(to)) throw refuse("must change the state, or two callers at once could both make it");
  }
  const untyped = Object.entries(transitions) as unknown as [string, Transition][];
  return { column: stateColumn, key: keyOf(stateColumn), transitions: new Map(untyped) };
}
