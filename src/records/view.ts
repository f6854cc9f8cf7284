import { type TObject, type TSchema, type TUnsafe, Type } from "@sinclair/typebox";
import { getTableName, is } from "drizzle-orm";
import { PgTable } from "drizzle-orm/pg-core";
import { SetupError } from "../support/setup-error";
import { columnSchema, orNull } from "./column-schema";
import { type EntityModel, fieldNamed } from "./entity";
import type { ColumnField, Field, Link, LinkField, ManyField } from "./fields";
import { tableOf, targetOf } from "./tables";

/** Marks a schema as a view's. It holds a function, because copies of a schema are deep. */
export const VIEW = Symbol("view");

export type LinkedView = Link & { readonly view: View };
export type ViewField =
  ColumnField | (Omit<LinkField, "links"> & { links: readonly LinkedView[] }) | (ManyField & { view: View });

/** The fields of an entity that are sent together. `Data` is what a caller receives. */
export class View<Data = unknown, Shape = unknown> {
  readonly kind = "view";
  /** `table.view` */
  readonly name: string;
  /** @internal */
  readonly entity: EntityModel;
  /** @internal */
  readonly fields: readonly ViewField[];
  /** As given, to spread into a wider view. */
  readonly shape: Shape;
  /** For validation and OpenAPI. A field that not everyone may read is optional in it. */
  readonly schema: TUnsafe<Data>;
  /** @internal Fields that hold a raw entity. They are reported at the start, all at once, and never sent. */
  readonly leaks: readonly string[];

  /** @internal */
  constructor(entity: EntityModel, name: string, shape: Shape) {
    this.entity = entity;
    this.shape = shape;
    this.name = `${entity.name}.${name}`;
    const chosen = Object.entries(shape as object);
    this.leaks = chosen.filter(([, choice]) => holdsRawEntity(choice)).map(([key]) => key);
    this.fields = chosen
      .filter(([key]) => !this.leaks.includes(key))
      .map(([key, choice]) => resolve(this.name, fieldNamed(entity, key, `The view ${this.name}`), choice));
    const properties = this.fields.map((field) => {
      const schema = schemaOf(field);
      return [field.name, field.read ? Type.Optional(schema) : schema];
    });
    const schema: TSchema = Type.Object(Object.fromEntries(properties), {
      title: this.name,
      additionalProperties: false,
    });
    this.schema = Object.assign(schema, { [VIEW]: () => this }) as TSchema as TUnsafe<Data>;
  }
}

/** A view and all that it nests. Views are built from finished views, so this ends. */
export function viewsWithin(view: View): View[] {
  const nested = view.fields.flatMap((field) => {
    if (field.kind === "column") return [];
    return field.kind === "many" ? [field.view] : field.links.map((link) => link.view);
  });
  return [view, ...nested.flatMap(viewsWithin)];
}

export function isRawEntity(value: unknown): boolean {
  return is(value, PgTable) || is((value as Partial<EntityModel> | null | undefined)?.table, PgTable);
}

function holdsRawEntity(choice: unknown): boolean {
  if (typeof choice !== "object" || choice === null || choice instanceof View) return false;
  const isPlain = Array.isArray(choice) || Object.getPrototypeOf(choice) === Object.prototype;
  return isRawEntity(choice) || (isPlain && Object.values(choice).some(holdsRawEntity));
}

function resolve(viewName: string, field: Field, choice: unknown): ViewField {
  const refuse = (advice: string): SetupError =>
    new SetupError("invalid-view", `The field "${field.name}" of the view ${viewName} ${advice}.`);
  const viewOf = (table: PgTable, given: unknown): View => {
    if (given instanceof View && given.entity.table === table) return given;
    throw refuse(`needs a view of ${getTableName(table)}`);
  };
  if (field.kind === "column") {
    if (choice !== true) throw refuse("is a column: give it true");
    return field;
  }
  if (field.kind === "many") return { ...field, view: viewOf(tableOf(field.column), choice) };
  const links = field.links.map((link) => {
    const given = link.type === undefined ? choice : (choice as Record<string, unknown> | undefined)?.[link.type];
    const view = viewOf(targetOf(link.column), given);
    if (link.type !== undefined && view.fields.some(({ name }) => name === "type"))
      throw refuse(`is tagged by "type", so ${view.name} cannot have a field of that name`);
    return { ...link, view };
  });
  return { ...field, links };
}

function schemaOf(field: ViewField): TSchema {
  if (field.kind === "many") return Type.Array(field.view.schema);
  if (field.kind === "column") {
    // Rows may be older than a limit on what is written, so only a JSON column's schema describes what is read.
    const shaped = field.column.dataType === "json" ? field.schema : undefined;
    return orNull(shaped ?? columnSchema(field.column), !field.column.notNull);
  }
  return orNull(Type.Union(field.links.map(variantSchema)), field.nullable);
}

function variantSchema({ type, view }: LinkedView): TSchema {
  if (type === undefined) return view.schema;
  const { properties } = view.schema as TSchema as TObject;
  return Type.Object({ type: Type.Literal(type), ...properties }, { title: view.name, additionalProperties: false });
}
