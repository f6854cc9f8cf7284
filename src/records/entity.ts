import { getTableName } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { SetupError } from "../support/setup-error";
import { buildFields, type ColumnDefinition, type Field } from "./fields";
import { Input } from "./input";
import type { EntityDefinition, InputData, InputShape, Only, ViewData, ViewShape } from "./shapes";
import { idColumnOf } from "./tables";
import { View } from "./view";

/** What views and inputs know of their entity, whatever its table. */
export interface EntityModel {
  readonly name: string;
  readonly table: PgTable;
  readonly id: PgColumn;
  readonly fields: ReadonlyMap<string, Field>;
  readonly views: readonly View[];
}

/** Every entity of the process. A response schema carries no mark of its table, so leaks are found by comparing. */
export const definedEntities: EntityModel[] = [];

/** A table with its relations and the access to its fields. Nothing of it leaves except through a view. */
export class Entity<T extends PgTable = PgTable, D = unknown> {
  readonly table: T;
  /** @internal */
  readonly name: string;
  /** @internal */
  readonly id: PgColumn;
  /** @internal */
  readonly fields: ReadonlyMap<string, Field>;
  /** @internal */
  readonly views: View[] = [];

  /** @internal */
  constructor(table: T, { fields = {}, relations = {} }: EntityDefinition<T>) {
    this.table = table;
    this.name = getTableName(table);
    this.id = idColumnOf(table);
    this.fields = buildFields(table, fields as Record<string, ColumnDefinition>, relations);
  }

  /** Names the fields that are sent. A relation takes a view of its target, never the entity. */
  view<const S extends ViewShape<T, D>>(name: string, shape: S & Only<S, ViewShape<T, D>>): View<ViewData<T, D, S>, S> {
    if (this.views.some((view) => view.name === `${this.name}.${name}`))
      throw new SetupError("invalid-view", `${this.name} has two views named "${name}". Rename one.`);
    const view = new View<ViewData<T, D, S>, S>(this, name, shape);
    this.views.push(view);
    return view;
  }

  /** Names the fields that a caller may send, as for creating or updating. */
  input<const S extends InputShape<T, D>>(
    name: string,
    shape: S & Only<S, InputShape<T, D>>,
  ): Input<InputData<T, D, S>, S> {
    return new Input<InputData<T, D, S>, S>(this, name, shape);
  }
}

/** Declares, once, the relations of a Drizzle table and who may read and write its fields. The table needs an `id`. */
export function defineEntity<T extends PgTable, const D extends EntityDefinition<T> = Record<never, never>>(
  table: T,
  definition?: D,
): Entity<T, D> {
  const entity = new Entity<T, D>(table, definition ?? {});
  definedEntities.push(entity);
  return entity;
}

export function fieldNamed(entity: EntityModel, name: string, user: string): Field {
  const field = entity.fields.get(name);
  if (field) return field;
  throw new SetupError("invalid-view", `${user} names "${name}", which is no column or relation of ${entity.name}.`);
}
