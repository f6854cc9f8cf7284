import type { Access } from "../policy/access";
import { type Awaitable, andThen } from "../support/awaitable";
import { toJson } from "./column-schema";
import type { Asker, RecordsContext } from "./context";
import { allSettledValues, decideRows, passes, type RowQuestion } from "./decide-rows";
import { assignedIn, hasCustom } from "./rewrite-access";
import type { Row } from "./tables";
import type { View, ViewField } from "./view";

/** Records on their way to many readers: those with an equal field set get an equal projection. */
export interface Projection<Data = unknown> {
  /** Which guarded fields this reader may see. It never rejects: what cannot be decided is hidden. */
  fieldSetFor(asker: Asker): Awaitable<string>;
  project(fieldSet: string): Data;
}

type Shows = (access: Access, row: Row) => boolean;

const NO_PARAMS = {};
const bitsOf = (answers: readonly boolean[]): string => answers.map(Number).join("");

export function projectionOf(context: RecordsContext, view: View, rows: readonly Row[]): Projection<Row[]> {
  // An expression that looks only at the reader is asked once, however many records it guards.
  const general = new Map<Access, number>();
  const particular = new Map<Access, Map<Row, number>>();
  const questions: RowQuestion[] = [];
  const note: Shows = (access, row) => {
    if (general.has(access)) return true;
    if (!particular.has(access) && assignedIn(access).length === 0 && !hasCustom(access)) {
      general.set(access, general.size);
      return true;
    }
    const places = particular.get(access) ?? new Map<Row, number>();
    if (!places.has(row)) particular.set(access, places.set(row, questions.push({ access, record: row }) - 1));
    return true;
  };
  const whole = rows.map((row) => projectRow(view, row, note));
  const aboutReader = [...general.keys()];

  function hideAll(error: unknown): string {
    context.log.warn("Field access could not be decided, so guarded fields were left out.", { error });
    return "0";
  }

  return {
    fieldSetFor(asker) {
      const question = { ...asker, params: NO_PARAMS };
      const first = andThen(allSettledValues(aboutReader.map((access) => passes(context, access, question))), bitsOf);
      if (questions.length === 0) return first;
      const all = andThen(first, (bits) =>
        andThen(decideRows(context, asker, questions), (rest) => bits + bitsOf(rest)),
      );
      return all instanceof Promise ? all.catch(hideAll) : all;
    },
    project(fieldSet) {
      if (fieldSet === "1".repeat(general.size + questions.length)) return whole;
      const shows: Shows = (access, row) =>
        fieldSet[general.get(access) ?? general.size + (particular.get(access)?.get(row) ?? Infinity)] === "1";
      return rows.map((row) => projectRow(view, row, shows));
    },
  };
}

export async function projectRows(
  context: RecordsContext,
  asker: Asker,
  view: View,
  rows: readonly Row[],
): Promise<Row[]> {
  const projection = projectionOf(context, view, rows);
  return projection.project(await projection.fieldSetFor(asker));
}

/** Copies what the view names and nothing else, so a field in no view cannot leave. */
function projectRow(view: View, row: Row, shows: Shows, projected: Row = {}): Row {
  for (const field of view.fields) {
    const value = row[field.name];
    if (value === undefined || (field.read && !shows(field.read, row))) continue;
    projected[field.name] = value === null ? null : projectValue(view, field, value, shows);
  }
  return projected;
}

function projectValue(view: View, field: ViewField, value: unknown, shows: Shows): unknown {
  if (field.kind === "column") return toJson(value);
  if (field.kind === "many") return (value as Row[]).map((child) => projectRow(field.view, child, shows));
  const target = value as Row;
  const link = field.links.find(({ type }) => type === undefined || type === target.type);
  if (link) return projectRow(link.view, target, shows, link.type === undefined ? {} : { type: link.type });
  const types = field.links.map(({ type }) => type).join(", ");
  throw new TypeError(`The field "${field.name}" of ${view.name} holds an unknown type. Use one of ${types}.`);
}
