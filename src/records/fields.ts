import type { TSchema } from "@sinclair/typebox";
import { getTableName } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { type Access, allOf } from "../policy/access";
import { SetupError } from "../support/setup-error";
import { columnsOf, describeColumn, keyOf, tableOf, targetOf } from "./tables";

/** Who may read and write a field. With no `write`, whoever may read it may write it. */
export interface FieldAccess {
  readonly read?: Access;
  /** One expression, or one for a new record and one for a stored one. In a nested list, they are about its items. */
  readonly write?: Access | Partial<WriteAccess>;
}

export type WriteAccess = Readonly<Record<"create" | "update" | "delete", Access | undefined>>;

export interface ColumnDefinition extends FieldAccess {
  /** Narrows what may be written, or gives a JSON column its shape. Null follows the column. */
  readonly schema?: TSchema;
}

/** `one` and `oneOf` name foreign keys of this table; `many` names the other table's key to this one. */
export type RelationDefinition = FieldAccess &
  (
    | { readonly one: PgColumn }
    | { readonly oneOf: Readonly<Record<string, PgColumn>> }
    | { readonly many: PgColumn; readonly orderBy?: PgColumn }
  );

/** One of the foreign keys behind a `one` or a `oneOf`. Only the latter's have a `type`. */
export interface Link {
  readonly type: string | undefined;
  readonly column: PgColumn;
  readonly key: string;
}

interface Named {
  readonly name: string;
  readonly read: Access | undefined;
  readonly write: WriteAccess;
}

export type ColumnField = Named & { kind: "column"; column: PgColumn; schema: TSchema | undefined };
export type LinkField = Named & { kind: "link"; links: readonly Link[]; nullable: boolean };
export type ManyField = Named & { kind: "many"; column: PgColumn; orderBy: PgColumn | undefined };
export type Field = ColumnField | LinkField | ManyField;

const refuse = (message: string): SetupError => new SetupError("invalid-entity", message);

export function buildFields(
  table: PgTable,
  columns: Readonly<Record<string, ColumnDefinition | undefined>>,
  relations: Readonly<Record<string, RelationDefinition>>,
): Map<string, Field> {
  const unknown = Object.keys(columns).find((name) => !Object.hasOwn(columnsOf(table), name));
  if (unknown) throw refuse(`The table ${getTableName(table)} has no column "${unknown}".`);
  if (columns.id?.read) throw refuse(`${getTableName(table)}.id names its record, so it cannot be hidden.`);

  // A key and its relation show the same fact, so each carries the access of both.
  const fields = new Map<string, Field>();
  for (const [name, column] of Object.entries(columnsOf(table))) {
    const over = Object.values(relations).filter((relation) => linksOf(relation).some(({ key }) => key === name));
    const access = combine([columns[name], ...over]);
    fields.set(name, { kind: "column", name, column, schema: columns[name]?.schema, ...access });
  }
  for (const [name, relation] of Object.entries(relations)) {
    if (fields.has(name)) throw refuse(`${getTableName(table)}.${name} is both a column and a relation. Rename one.`);
    const links = linksOf(relation);
    const access = combine([relation, ...links.map(({ key }) => columns[key])]);
    checkRelation(table, name, relation);
    if ("many" in relation) {
      fields.set(name, { kind: "many", name, column: relation.many, orderBy: relation.orderBy, ...access });
    } else {
      fields.set(name, { kind: "link", name, links, nullable: "one" in relation && !relation.one.notNull, ...access });
    }
  }
  return fields;
}

function linksOf(relation: RelationDefinition): Link[] {
  if ("many" in relation) return [];
  const typed = "one" in relation ? [[undefined, relation.one] as const] : Object.entries(relation.oneOf);
  return typed.map(([type, column]) => ({ type, column, key: keyOf(column) }));
}

function checkRelation(table: PgTable, name: string, relation: RelationDefinition): void {
  const owner = getTableName(table);
  if ("many" in relation && targetOf(relation.many) !== table) {
    throw refuse(`${owner}.${name} names ${describeColumn(relation.many)}, which does not reference ${owner}.`);
  }
  const foreign = linksOf(relation).find(({ column }) => tableOf(column) !== table);
  if (foreign) throw refuse(`${owner}.${name} names ${describeColumn(foreign.column)}. Name a column of ${owner}.`);
}

function combine(all: readonly (FieldAccess | undefined)[]): Pick<Named, "read" | "write"> {
  const every = (parts: Access[]): Access | undefined => (parts.length > 1 ? allOf(...parts) : parts[0]);
  const to = (operation: keyof WriteAccess): Access | undefined =>
    every(all.flatMap(({ read, write } = {}) => (write && "kind" in write ? write : write?.[operation]) ?? read ?? []));
  return {
    read: every(all.flatMap((access) => access?.read ?? [])),
    write: { create: to("create"), update: to("update"), delete: to("delete") },
  };
}
