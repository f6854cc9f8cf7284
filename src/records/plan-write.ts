import { Type } from "@sinclair/typebox";
import { eq } from "drizzle-orm";
import type { Access } from "../policy/access";
import { Problem } from "../support/problem";
import { type FieldError, invalid, pathTo, shapeErrors } from "./check-body";
import { toJson } from "./column-schema";
import type { Asker, RecordsContext } from "./context";
import { decideRow } from "./decide-rows";
import { changesTo, columnsFor, columnsIn, defaultsFor, type SingleField, valueErrors } from "./field-values";
import type { Field, WriteAccess } from "./fields";
import { canonicalId } from "./ids";
import { type Input, isNeeded, MAX_NESTED_RECORDS, type NestedInput } from "./input";
import { keyOf, type Row } from "./tables";
import type { View, ViewField } from "./view";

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
  readonly field: NestedInput;
  readonly written: readonly WritePlan[];
  readonly removed: readonly Row[];
}

/** The record that a body, or an item of one of its lists, is written to. */
export interface Target {
  readonly input: Input;
  /** How the record is shown. What is not in this view, the caller cannot have seen. */
  readonly view: View | undefined;
  /** Whether the caller may open the record. One who may not can read none of its fields. */
  readonly opens: boolean;
  readonly current?: Row | undefined;
  /** The columns of a new record that do not come from the body. */
  readonly preset?: Row;
}

interface Place extends Target {
  readonly at: string;
  /** What the fields' access is asked about. */
  readonly row: Row;
}

const RECORD = Type.Object({});
const LIST = Type.Array(RECORD, { maxItems: MAX_NESTED_RECORDS });

export const changesAnything = ({ current, values, nested }: WritePlan): boolean =>
  !current || Object.keys(values).length > 0 || nested.length > 0;

export function demandRecord(body: unknown): asserts body is Row {
  const errors = shapeErrors(RECORD, body, "");
  if (errors.length > 0) throw invalid("invalid-body", errors);
}

/** Plans one body, and collects every objection to it on the way. */
export class WritePlanner {
  readonly #forbidden: string[] = [];
  readonly #errors: FieldError[] = [];

  constructor(
    private readonly context: RecordsContext,
    private readonly asker: Asker,
    /** PUT: a field that is left out goes back to its default. */
    private readonly replaces: boolean,
  ) {}

  /** Throws 403 with every field that the caller may not write, or else 422 with those that are wrong. */
  async plan(target: Target, body: Row): Promise<WritePlan> {
    const plan = await this.#record(target, body, "");
    const fields = this.#forbidden;
    if (fields.length > 0)
      throw new Problem(403, "forbidden-fields", `You may not write ${fields.join(", ")}.`, { fields });
    if (this.#errors.length > 0) throw invalid("invalid-body", this.#errors);
    return plan;
  }

  async #record(target: Target, body: Row, at: string): Promise<WritePlan> {
    const { input, view, current, preset } = target;
    const place = { ...target, at, row: current ?? { ...columnsIn(input, body), ...preset } };
    const plan: WritePlan = { input, current, values: {}, nested: [] };
    for (const field of input.fields) {
      const given = body[field.name];
      if (field.kind === "many") plan.nested.push(...(await this.#list(place, field, given)));
      else if (given === undefined) Object.assign(plan.values, await this.#omitted(place, field));
      else Object.assign(plan.values, await this.#given(place, field, given, await this.#writes(place, field)));
    }
    // What the view shows may be sent back as it was. Anything else would be lost silently.
    for (const [name, given] of Object.entries(body)) {
      if (given === undefined || input.fields.some((field) => field.name === name)) continue;
      const shown = view?.fields.find((field) => field.name === name);
      if (!shown) this.#errors.push({ field: pathTo(at, name), message: "is not a field" });
      else if (isComparable(shown)) await this.#given(place, shown, given, false);
    }
    return plan;
  }

  async #given(place: Place, field: SingleField, value: unknown, writes: boolean): Promise<Row> {
    const { input, current, at } = place;
    const path = pathTo(at, field.name);
    const errors = valueErrors(field, value, path);
    const changes = errors.length > 0 ? undefined : changesTo(input.entity, columnsFor(field, value), current);
    // A stored value may be older than the limits on what is written.
    const isUnchanged = changes
      ? Object.keys(changes).length === 0
      : current !== undefined && Bun.deepEquals(value, toJson(current[field.name]));
    // Accepting the unchanged value of an unreadable field would let a caller guess it.
    if (isUnchanged && (await this.#reads(place, field))) return {};
    if (writes) this.#errors.push(...errors);
    else this.#forbidden.push(path);
    return changes ?? {};
  }

  async #omitted(place: Place, field: SingleField): Promise<Row> {
    const { input, current, at } = place;
    if (current && !this.replaces) return {};
    const resets = current && (await this.#reads(place, field)) && (await this.#writes(place, field));
    if (isNeeded(field) && (!current || resets))
      this.#errors.push({ field: pathTo(at, field.name), message: "is required" });
    return resets ? changesTo(input.entity, defaultsFor(field), current) : {};
  }

  async #list(place: Place, field: NestedInput, items: unknown): Promise<NestedPlan[]> {
    if (items === undefined) return [];
    const path = pathTo(place.at, field.name);
    const reads = await this.#reads(place, field);
    const rights = {
      create: await this.#may(place, field.write.create),
      update: await this.#may(place, field.write.update),
      delete: await this.#may(place, field.write.delete),
    };
    const held = Object.values(rights).filter(Boolean).length;
    const errors = shapeErrors(LIST, items, path);
    // Whether a list is unchanged, and which ids are in it, are not told to a caller who cannot read it.
    const isBlind = place.current ? !reads && held < 3 : !rights.create;
    if (isBlind || (errors.length > 0 && held === 0)) this.#forbidden.push(path);
    else if (errors.length > 0) this.#errors.push(...errors);
    else {
      const nested = await this.#items(place, field, items as Row[], reads);
      const operations = operationsOf(nested);
      if (operations.some((operation) => !rights[operation])) this.#forbidden.push(path);
      else if (operations.length > 0) return [nested];
    }
    return [];
  }

  /** The list replaces the stored one: an item with an id is that record, one without is new, and the rest go. */
  async #items(parent: Place, field: NestedInput, items: readonly Row[], opens: boolean): Promise<NestedPlan> {
    const { input, column } = field;
    const stored: Row[] = parent.current
      ? await this.context.store.db.select().from(input.entity.table).where(eq(column, parent.row.id)).for("update")
      : [];
    const unclaimed = new Map(stored.map((row) => [String(row.id), row]));
    const shown = parent.view?.fields.find(({ name }) => name === field.name);
    const view = shown?.kind === "many" ? shown.view : undefined;
    const preset = { [keyOf(column)]: parent.row.id };
    const written: WritePlan[] = [];
    for (const [index, { id, ...item }] of items.entries()) {
      const path = `${pathTo(parent.at, field.name)}[${index}]`;
      const isId = typeof id === "string" || typeof id === "number";
      const current = isId ? unclaimed.get(canonicalId(input.entity.id, id) ?? "") : undefined;
      if (current) unclaimed.delete(String(current.id));
      if (current || id === undefined)
        written.push(await this.#record({ input, view, opens, current, preset }, item, path));
      else this.#errors.push({ field: `${path}.id`, message: "is repeated, or not in this record's list" });
    }
    return { field, written: written.filter(changesAnything), removed: [...unclaimed.values()] };
  }

  async #reads(place: Place, { name, read }: Field): Promise<boolean> {
    const isShown = place.view?.fields.some((field) => field.name === name) === true;
    return place.opens && isShown && this.#may(place, read);
  }

  #writes(place: Place, { write }: Field): Promise<boolean> {
    return this.#may(place, place.current ? write.update : write.create);
  }

  #may({ input, row }: Place, access: Access | undefined): Promise<boolean> {
    return decideRow(this.context, this.asker, access, input.entity.table, row);
  }
}

/** A relation is compared by its id. A list that the input does not take is not looked into. */
function isComparable(field: ViewField): field is Exclude<ViewField, { kind: "many" }> {
  if (field.kind !== "link") return field.kind === "column";
  return field.links.every(({ view }) => view.fields.some(({ name }) => name === "id"));
}

function operationsOf({ written, removed }: NestedPlan): (keyof WriteAccess)[] {
  const operations = written.map(({ current }) => (current ? "update" : "create"));
  return removed.length > 0 ? [...operations, "delete"] : operations;
}
