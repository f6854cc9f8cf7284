// One field of a body: whether its value is well formed, and which columns it stands for.
import { type FieldError, pathTo, schemaErrors } from "./check-body";
import { columnSchema, fromJson, isSameValue, namesNoRealDay } from "./column-schema";
import type { EntityModel } from "./entity";
import type { ColumnField, LinkField } from "./fields";
import { canonicalId } from "./ids";
import { type Input, valueSchema } from "./input";
import { columnsOf, type Row } from "./tables";

export type SingleField = ColumnField | LinkField;

type Reference = { readonly type?: string; readonly id: string | number } | null;

const linkFor = ({ links }: LinkField, reference: Reference) =>
  reference ? links.find(({ type }) => type === undefined || type === reference.type) : undefined;

export function valueErrors(field: SingleField, value: unknown, path: string): FieldError[] {
  const errors = schemaErrors(valueSchema(field), value, path);
  if (errors.length > 0) return errors;
  if (field.kind === "column") {
    if (value === null) return field.column.notNull ? [{ field: path, message: "cannot be null" }] : [];
    if (namesNoRealDay(field.column, value)) return [{ field: path, message: "is not a date of the calendar" }];
    // A field's own schema narrows its column's, and cannot widen it.
    return field.schema ? schemaErrors(columnSchema(field.column), value, path) : [];
  }
  const reference = value as Reference;
  const link = linkFor(field, reference);
  const isMalformed = reference && link && canonicalId(link.column, reference.id) === undefined;
  return isMalformed ? [{ field: pathTo(path, "id"), message: "is malformed" }] : [];
}

/** For a value without errors. */
export function columnsFor(field: SingleField, value: unknown): Row {
  if (field.kind === "column") return { [field.name]: fromJson(field.column, value) };
  const reference = value as Reference;
  const cleared = Object.fromEntries(field.links.map(({ key }) => [key, null]));
  const link = linkFor(field, reference);
  if (!reference || !link) return cleared;
  const id = canonicalId(link.column, reference.id);
  return { ...cleared, [link.key]: link.column.dataType === "number" ? Number(id) : fromJson(link.column, id) };
}

/** The columns that the well-formed fields of a body set, whoever sends it. */
export function columnsIn(input: Input, body: Row): Row {
  const given = input.fields.flatMap((field) => {
    const value = body[field.name];
    if (field.kind === "many" || value === undefined || valueErrors(field, value, "").length > 0) return [];
    return columnsFor(field, value);
  });
  return Object.assign({}, ...given);
}

/** A default that is computed, such as the time of creation, is not computed again. */
export function defaultsFor(field: SingleField): Row {
  if (field.kind === "link") return field.nullable ? columnsFor(field, null) : {};
  const { hasDefault, notNull, default: fixed } = field.column;
  if (!hasDefault) return notNull ? {} : { [field.name]: null };
  const isComputed = fixed === undefined || (typeof fixed === "object" && fixed !== null && "getSQL" in fixed);
  return isComputed ? {} : { [field.name]: fixed };
}

/** What a new row holds where nothing is given, as far as that is known before it is stored. */
export function fixedDefaults({ fields }: EntityModel): Row {
  return Object.assign({}, ...[...fields.values()].map((field) => (field.kind === "column" ? defaultsFor(field) : {})));
}

/** Those of the wanted columns that differ from the stored row. */
export function changesTo({ table }: EntityModel, wanted: Row, current: Row | undefined): Row {
  const differs = ([key, value]: [string, unknown]): boolean => {
    const column = columnsOf(table)[key];
    return !current || !column || !isSameValue(column, value, current[key]);
  };
  return Object.fromEntries(Object.entries(wanted).filter(differs));
}
