import { type TSchema, Type } from "@sinclair/typebox";
import type { PgColumn } from "drizzle-orm/pg-core";
import type { Access } from "../policy/access";
import { invalid, schemaErrors } from "./check-body";
import { columnSchema, orNull } from "./column-schema";
import { holdsText } from "./tables";
import type { View } from "./view";

type Scalar = string | number | boolean;

/** A value to equal, or comparisons that must all hold. */
export type Condition =
  | Scalar
  | null
  | {
      readonly eq?: Scalar | null;
      readonly ne?: Scalar | null;
      readonly gt?: Scalar;
      readonly gte?: Scalar;
      readonly lt?: Scalar;
      readonly lte?: Scalar;
      readonly in?: readonly Scalar[];
      readonly contains?: string;
    };

/** Which page of a list, in which order, narrowed how. It can name only the fields of the list view. */
export interface ListQuery {
  /** Default: 20. At most 500. */
  readonly limit?: number;
  readonly offset?: number;
  /** Fields, separated by commas; `-` before one reverses it: `-date,name`. */
  readonly sort?: string;
  /** Text to find in any text field that the caller may read. */
  readonly search?: string;
  readonly filter?: Readonly<Record<string, Condition>>;
}

export const DEFAULT_PAGE_SIZE = 20;

export const pagingSchemas = {
  limit: Type.Integer({ minimum: 1, maximum: 500 }),
  offset: Type.Integer({ minimum: 0, maximum: 2 ** 31 - 1 }),
  sort: Type.String({ maxLength: 200, description: "Fields, separated by commas; - before one reverses it." }),
  search: Type.String({ maxLength: 200 }),
};

/** A column that a list can be filtered and sorted on. */
export interface Criterion {
  readonly column: PgColumn;
  readonly read: Access | undefined;
  readonly schema: TSchema;
  readonly isText: boolean;
}

/** The grammar of one view's list. A relation is filtered by id: as `journal`, or `journal.primary` for one type. */
export class ListGrammar {
  readonly criteria = new Map<string, Criterion>();
  readonly schema: TSchema;

  constructor(view: View) {
    for (const field of view.fields) {
      const add = (name: string, column: PgColumn): unknown => {
        const isText = holdsText(column) && !column.enumValues?.length;
        return this.criteria.set(name, { column, read: field.read, schema: columnSchema(column), isText });
      };
      if (field.kind === "column" && /^(?:string|number|boolean|date|bigint)$/.test(field.column.dataType))
        add(field.name, field.column);
      if (field.kind === "link")
        for (const { type, column } of field.links) add(type ? `${field.name}.${type}` : field.name, column);
    }
    const conditions = [...this.criteria].map(([name, criterion]) => [name, conditionSchema(criterion)]);
    const filter = closed(Object.fromEntries(conditions));
    this.schema = closed({ ...pagingSchemas, filter });
  }

  check(query: unknown): void {
    const errors = schemaErrors(this.schema, query);
    if (errors.length > 0) throw invalid("invalid-query", errors);
  }

  /** Reads `?offset=20&state=open&date[gte]=2026-01-01&state[in]=a,b`. What it cannot read, it leaves for `check`. */
  fromSearchParams(params: URLSearchParams): unknown {
    const paging = new Map<string, unknown>();
    const filter = new Map<string, Record<string, unknown>>();
    for (const [key, text] of params) {
      const [, name = key, operator = "eq"] = /^(.+)\[(\w+)\]$/.exec(key) ?? [];
      if (Object.hasOwn(pagingSchemas, key)) {
        paging.set(key, parseAs(pagingSchemas[key as keyof typeof pagingSchemas], text));
        continue;
      }
      if (Object.hasOwn(filter.get(name) ?? {}, operator))
        throw invalid("invalid-query", [{ field: key, message: `is given twice. Use ${name}[in]=a,b` }]);
      const parse = (part: string): unknown => parseAs(this.criteria.get(name)?.schema, part);
      filter.set(name, {
        ...filter.get(name),
        [operator]: operator === "in" ? text.split(",").map(parse) : parse(text),
      });
    }
    return { ...Object.fromEntries(paging), filter: Object.fromEntries(filter) };
  }
}

const closed = (properties: Record<string, TSchema>): TSchema =>
  Type.Partial(Type.Object(properties), { additionalProperties: false });

function conditionSchema({ schema, isText }: Criterion): TSchema {
  const value = orNull(schema, true);
  const ordered = { gt: schema, gte: schema, lt: schema, lte: schema };
  const among = Type.Array(schema, { maxItems: 200 });
  const comparisons = {
    eq: value,
    ne: value,
    ...ordered,
    in: among,
    ...(isText && { contains: pagingSchemas.search }),
  };
  return Type.Union([closed(comparisons), value]);
}

function parseAs(schema: TSchema | undefined, text: string): unknown {
  if (schema?.type === "boolean" && (text === "true" || text === "false")) return text === "true";
  const isNumeric = schema?.type === "integer" || schema?.type === "number";
  return isNumeric && /^-?\d+(?:\.\d+)?$/.test(text) ? Number(text) : text;
}
