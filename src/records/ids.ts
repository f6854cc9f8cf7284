import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { isStorable } from "../store/names";
import { comparableType } from "./tables";

/** The one spelling of an id that assignments are stored under. JavaScript and PostgreSQL read these alike. */
const SPELLINGS = {
  uuid: /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/,
  bigint: /^(0|-?[1-9][0-9]{0,18})$/,
};
const LARGEST_BIGINT = 2n ** 63n - 1n;

export const isUuid = (text: string): boolean => SPELLINGS.uuid.test(text);

/** An id as assignments spell it, or `undefined` if no row of this column can have it. */
export function canonicalId(column: PgColumn, id: string | number | bigint): string | undefined {
  const type = comparableType(column);
  const text = type === "uuid" ? String(id).toLowerCase() : String(id);
  if (!(type === "text" ? isStorable(text) : SPELLINGS[type].test(text))) return undefined;
  return type === "bigint" && BigInt(text.replace("-", "")) > LARGEST_BIGINT ? undefined : text;
}

/** A stored id in the type of `column`. One that is spelt otherwise becomes null, and so fails no query. */
export function castId(text: SQLWrapper, column: PgColumn): SQL {
  const type = comparableType(column);
  if (type === "text") return sql`${text}`;
  const cast =
    type === "uuid"
      ? sql`${text}::uuid`
      : sql`case when abs(${text}::numeric) <= ${sql.raw(String(LARGEST_BIGINT))} then ${text}::bigint end`;
  return sql`case when ${text} ~ ${SPELLINGS[type].source} then ${cast} end`;
}

/** `column` equals a canonical id. */
export function hasId(column: PgColumn, id: string): SQL {
  return sql`${column} = ${id}::text::${sql.raw(comparableType(column))}`;
}
