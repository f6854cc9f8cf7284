import { eq } from "drizzle-orm";
import type { Access } from "../policy/access";
import { Problem } from "../support/problem";
import { refusalFor } from "./context";
import { type RecordGuard, refused } from "./record-guard";
import type { StateMachine, Transition } from "./state-machine";
import type { Row } from "./tables";
import type { Failure, Validation } from "./validator";

/** Whether a caller can make a transition now, with every reason against it. */
export interface TransitionOption extends Validation {
  readonly name: string;
  readonly to: string;
}

export async function transitionOptions(
  guard: RecordGuard,
  states: StateMachine,
  row: Row,
): Promise<TransitionOption[]> {
  const options: TransitionOption[] = [];
  for (const [name, transition] of states.transitions) {
    const { errors } = await assess(guard, states, transition, row);
    options.push({ name, to: transition.to, valid: errors.length === 0, errors });
  }
  return options;
}

/** Call in a transaction. `seen` is the row as it was before that began. */
export async function makeTransition(
  guard: RecordGuard,
  states: StateMachine | undefined,
  name: string,
  seen: Row,
  opens: Access,
): Promise<void> {
  const transition = states?.transitions.get(name);
  if (!states || !transition) {
    const known = [...(states?.transitions.keys() ?? [])].join(", ");
    throw new Problem(404, "unknown-transition", `There is no such transition. There are: ${known}.`);
  }
  const row = await guard.open(opens, String(seen.id), "locked");
  const { allowed, errors } = await assess(guard, states, transition, row);
  if (!allowed) throw refusalFor(guard.asker);
  if (errors.length > 0) throw refused(errors);
  // Someone else won while this caller waited for the lock, and what they asked for was meant for the earlier state.
  if (row[states.key] !== seen[states.key]) throw refused([{ code: "state-changed", data: {} }]);

  const values = { ...transition.set?.(guard.subject(row)), [states.key]: transition.to };
  await guard.context.store.db.update(guard.entity.table).set(values).where(eq(guard.entity.id, row.id));
}

/** Asking and doing both come here, so they cannot disagree. */
async function assess(
  guard: RecordGuard,
  { key }: StateMachine,
  { from, access, validator }: Transition,
  row: Row,
): Promise<{ allowed: boolean; errors: Failure[] }> {
  const allowed = await guard.allows(access, row);
  const origins = [from].flat();
  const wrongState = origins.includes(String(row[key])) ? [] : [{ code: "wrong-state", data: { from: origins } }];
  const failures = await guard.failures(validator, guard.subject(row));
  if (allowed) return { allowed, errors: [...wrongState, ...failures] };
  // A validator's data may speak of other records, and is meant for those who could act on it.
  const withoutData = failures.map(({ code }) => ({ code, data: {} }));
  return { allowed, errors: [{ code: "forbidden", data: {} }, ...wrongState, ...withoutData] };
}
