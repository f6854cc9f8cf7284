import { eq } from "drizzle-orm";
import type { Access } from "../policy/access";
import { Problem } from "../support/problem";
import { type FieldError, invalid, pathTo } from "./check-body";
import { fromJson, isSameValue } from "./column-schema";
import type { Asker, RecordsContext } from "./context";
import { decideRow } from "./decide-rows";
import type { ColumnField, LinkField, WriteAccess } from "./fields";
import { canonicalId } from "./ids";
import { type Input, type InputField, isNeeded } from "./input";
import { columnsOf, keyOf, type Row } from "./tables";

/** All that a body would change, worked out before anything is written. */
export interface WritePlan {
  readonly input: Input;
  /** `undefined` for a new record. */
  readonly current: Row | undefined;
  /** The columns that change. */
  readonly values: Row;
  /** Only the lists that change. */
  readonly nested: NestedPlan[];
}

export interface NestedPlan {
  readonly field: Extract<InputField, { kind: "many" }>;
  readonly written: readonly WritePlan[];
  readonly removed: readonly Row[];
}

export interface Writer {
  readonly context: RecordsContext;
  readonly asker: Asker;
  /** PUT: a field that is left out goes back to its default. */
  readonly replaces: boolean;
  /** Whether the caller may open the record. One who may not can read none of its fields. */
  readonly opens: boolean;
}

interface Objections {
  readonly forbidden: string[];
  readonly errors: FieldError[];
}

export const changesAnything = ({ current, values, nested }: WritePlan): boolean =>
  !current || Object.keys(values).length > 0 || nested.length > 0;

/** The columns that a body sets, whoever sends it. */
export function columnsIn(input: Input, body: Row): Row {
  const given = input.fields.flatMap((field) =>
    field.kind === "many" || body[field.name] === undefined ? [] : columnsFor(field, body[field.name]),
  );
  return Object.assign({}, ...given);
}

/** Throws 403 with every field that the caller may not write, or else 422 with every one that is wrong. */
export async function planWrite(writer: Writer, input: Input, body: Row, current?: Row): Promise<WritePlan> {
  const objections: Objections = { forbidden: [], errors: [] };
  const plan = await planRecord(writer, objections, input, body, current, "", {});
  const fields = objections.forbidden;
  if (fields.length > 0)
    throw new Problem(403, "forbidden-fields", `You may not write ${fields.join(", ")}.`, { fields });
  if (objections.errors.length > 0) throw invalid("invalid-body", objections.errors);
  return plan;
}

async function planRecord(
  writer: Writer,
  objections: Objections,
  input: Input,
  body: Row,
  current: Row | undefined,
  at: string,
  parentKey: Row,
): Promise<WritePlan> {
  const { table } = input.entity;
  const row = current ?? { ...columnsIn(input, body), ...parentKey };
  const plan: WritePlan = { input, current, values: {}, nested: [] };
  for (const field of input.fields) {
    const path = pathTo(at, field.name);
    const given = body[field.name];
    if (given === undefined && !current && isNeeded(field))
      objections.errors.push({ field: path, message: "is required" });
    if (given === undefined && !(current && writer.replaces && field.kind !== "many")) continue;

    const may = (access: Access | undefined) => decideRow(writer.context, writer.asker, access, table, row);
    const reads = writer.opens && (await may(field.read));
    if (field.kind === "many") {
      const { create, update, delete: remove } = field.write;
      const rights = { create: await may(create), update: await may(update), delete: await may(remove) };
      // Whether a list is unchanged, and which ids are in it, are not told to a caller who cannot read it.
      const isBlind = current ? !reads && !(rights.create && rights.update && rights.delete) : !rights.create;
      const nested =
        isBlind || (await planList({ ...writer, opens: reads }, objections, field, given as Row[], current, path));
      if (nested === true || operationsOf(nested).some((operation) => !rights[operation]))
        objections.forbidden.push(path);
      else if (operationsOf(nested).length > 0) plan.nested.push(nested);
      continue;
    }
    const writes = await may(current ? field.write.update : field.write.create);
    if (given === undefined && !(reads && writes)) continue;
    const wanted = given === undefined ? defaultsFor(field) : columnsFor(field, given);
    const changed = Object.entries(wanted).filter(([key, value]) => !current || differs(input, key, value, current));
    Object.assign(plan.values, Object.fromEntries(changed));
    // Accepting the unchanged value of an unreadable field would let a caller guess it.
    if (!writes && (changed.length > 0 || !reads)) objections.forbidden.push(path);
  }
  return plan;
}

/** The list replaces the stored one: an item with an id is that record, one without is new, and the rest go. */
async function planList(
  writer: Writer,
  objections: Objections,
  field: NestedPlan["field"],
  items: readonly Row[],
  parent: Row | undefined,
  at: string,
): Promise<NestedPlan> {
  const { table, id } = field.input.entity;
  const stored: Row[] = parent
    ? await writer.context.store.db.select().from(table).where(eq(field.column, parent.id)).for("update")
    : [];
  const unclaimed = new Map(stored.map((row) => [String(row.id), row]));
  const parentKey = { [keyOf(field.column)]: parent?.id };
  const written: WritePlan[] = [];
  for (const [index, item] of items.entries()) {
    const path = `${at}[${index}]`;
    const current = item.id === undefined ? undefined : unclaimed.get(canonicalId(id, String(item.id)) ?? "");
    if (item.id !== undefined && !current)
      objections.errors.push({ field: `${path}.id`, message: "is repeated, or not in this record's list" });
    if (current) unclaimed.delete(String(current.id));
    written.push(await planRecord(writer, objections, field.input, item, current, path, parentKey));
  }
  return { field, written: written.filter(changesAnything), removed: [...unclaimed.values()] };
}

function operationsOf({ written, removed }: NestedPlan): (keyof WriteAccess)[] {
  const operations = written.map(({ current }) => (current ? "update" : "create"));
  return removed.length > 0 ? [...operations, "delete"] : operations;
}

function differs({ entity }: Input, key: string, value: unknown, current: Row): boolean {
  const column = columnsOf(entity.table)[key];
  return !column || !isSameValue(column, value, current[key]);
}

function columnsFor(field: ColumnField | LinkField, value: unknown): Row {
  if (field.kind === "column") return { [field.name]: fromJson(field.column, value) };
  const reference = value as { type?: string; id: string | number } | null;
  const entries = field.links.map(({ type, column, key }) => {
    if (!reference || (type !== undefined && type !== reference.type)) return [key, null];
    const id = canonicalId(column, reference.id);
    if (id === undefined) throw invalid("invalid-body", [{ field: `${field.name}.id`, message: "is malformed" }]);
    return [key, column.dataType === "number" ? Number(id) : fromJson(column, id)];
  });
  return Object.fromEntries(entries);
}

/** A default that is computed, such as the time of creation, is not computed again. */
function defaultsFor(field: ColumnField | LinkField): Row {
  if (field.kind === "link") return field.nullable ? columnsFor(field, null) : {};
  const { hasDefault, notNull, default: fixed } = field.column;
  if (!hasDefault) return notNull ? {} : { [field.name]: null };
  const isComputed = fixed === undefined || (typeof fixed === "object" && fixed !== null && "getSQL" in fixed);
  return isComputed ? {} : { [field.name]: fixed };
}
