import { type TSchema, Type } from "@sinclair/typebox";
import { is } from "drizzle-orm";
import { PgArray, type PgColumn } from "drizzle-orm/pg-core";
// Elysia registers the string formats that these schemas name.
import "elysia";
import { oncePer } from "./once-per";

const DAY = "\\d{4}-\\d{2}-\\d{2}";
const INTEGER_LIMITS: Readonly<Record<string, number>> = {
  PgSmallInt: 2 ** 15,
  PgSmallSerial: 2 ** 15,
  PgInteger: 2 ** 31,
  PgSerial: 2 ** 31,
  PgBigInt53: 2 ** 53,
  PgBigSerial53: 2 ** 53,
};

/** What a column's value looks like in JSON, when it is not null. */
export const columnSchema: (column: PgColumn) => TSchema = oncePer(schemaFor);

function schemaFor(column: PgColumn): TSchema {
  if (is(column, PgArray)) return Type.Array(columnSchema(column.baseColumn));
  if (column.enumValues?.length) return choiceOf(column.enumValues);
  const limit = INTEGER_LIMITS[column.columnType];
  if (limit) return Type.Integer({ minimum: 1 - limit, maximum: limit - 1 });
  switch (column.dataType) {
    case "number":
      return Type.Number();
    case "boolean":
      return Type.Boolean();
    case "bigint":
      return Type.String({ pattern: "^-?\\d{1,1000}$" });
    case "date":
      return Type.String({ format: "date-time", pattern: `^${DAY}T[\\d:.]{5,18}(Z|[+-]\\d{2}:\\d{2})$` });
    case "string":
      return stringSchema(column);
    default:
      return Type.Unknown();
  }
}

function stringSchema(column: PgColumn): TSchema {
  if (column.columnType === "PgUUID") return Type.String({ format: "uuid", maxLength: 36 });
  if (column.columnType === "PgDateString") return Type.String({ format: "date", pattern: `^${DAY}$` });
  return Type.String("length" in column && typeof column.length === "number" ? { maxLength: column.length } : {});
}

export const choiceOf = (values: readonly string[]): TSchema => Type.Union(values.map((value) => Type.Literal(value)));

export const orNull = (schema: TSchema, nullable: boolean): TSchema =>
  nullable ? Type.Union([schema, Type.Null()]) : schema;

/** The date formats let the 30th of February through, and JavaScript would read it as a day in March. */
export function namesNoRealDay(column: PgColumn, value: unknown): boolean {
  if (Array.isArray(value))
    return value.some((item) => namesNoRealDay(is(column, PgArray) ? column.baseColumn : column, item));
  if (typeof value !== "string" || (column.dataType !== "date" && column.columnType !== "PgDateString")) return false;
  const day = value.slice(0, 10);
  return new Date(day).toJSON()?.slice(0, 10) !== day || Number.isNaN(Date.parse(value));
}

/** A value as JSON carries it. Converting one twice changes nothing. */
export function toJson(value: unknown): unknown {
  if (value instanceof Date) return value.toISOString();
  if (typeof value === "bigint") return String(value);
  return Array.isArray(value) ? value.map(toJson) : value;
}

/** A value that passed `columnSchema`, as Drizzle takes it. */
export function fromJson(column: PgColumn, value: unknown): unknown {
  if (value === null) return null;
  if (is(column, PgArray)) return (value as unknown[]).map((item) => fromJson(column.baseColumn, item));
  if (column.dataType === "date") return new Date(String(value));
  if (column.dataType === "bigint") return BigInt(String(value));
  return column.columnType === "PgUUID" ? String(value).toLowerCase() : value;
}

export function isSameValue(column: PgColumn, a: unknown, b: unknown): boolean {
  const unpadded = (value: unknown): string => String(value).replace(/(\.\d*?[1-9])0+$|\.0*$/, "$1");
  if (column.columnType === "PgNumeric") return unpadded(a) === unpadded(b);
  return Bun.deepEquals(toJson(a), toJson(b));
}
