// The static types of views and inputs, derived from a Drizzle table and the shape that selects from it.
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { ColumnDefinition, RelationDefinition } from "./fields";
import type { Input } from "./input";
import type { View } from "./view";

type ColumnName<T extends PgTable> = keyof T["_"]["columns"] & string;
type Flat<T> = { [K in keyof T]: T[K] } & {};
type Json<V> = V extends Date | bigint ? string : V extends readonly (infer Item)[] ? Json<Item>[] : V;
type NullOf<C> = C extends { _: { notNull: true } } ? never : null;
type IdIn<C> = C extends PgColumn ? Json<C["_"]["data"]> : never;
type At<T, K> = K extends keyof T ? T[K] : never;

export interface EntityDefinition<T extends PgTable = PgTable> {
  readonly fields?: { readonly [K in ColumnName<T>]?: ColumnDefinition };
  readonly relations?: Readonly<Record<string, RelationDefinition>>;
}

type Relations<D> = D extends { relations: infer R } ? R : Record<never, never>;
type Definitions<D> = Relations<D> & (D extends { fields: infer F } ? F : unknown);

/** Turns a name that is neither a column nor a relation into a compile error. */
export type Only<Given, Allowed> = { readonly [K in Exclude<keyof Given, keyof Allowed>]: never };

/** `true` for a column, a view for a relation, and a view for each type of a polymorphic one. */
export type ViewShape<T extends PgTable, D> = { readonly [K in ColumnName<T>]?: true } & {
  readonly [K in keyof Relations<D>]?: Relations<D>[K] extends { oneOf: infer Types }
    ? { readonly [Type in keyof Types]: View }
    : View;
};

/** `true` for a column or a relation that is set by id, and an input for records that are written with their parent. */
export type InputShape<T extends PgTable, D> = { readonly [K in ColumnName<T>]?: true } & {
  readonly [K in keyof Relations<D>]?: Relations<D>[K] extends { many: unknown } ? Input : true;
};

/** What a view sends, or what an input takes. */
export type DataOf<V> = V extends { schema: { static: infer Data } } ? Data : never;

type Shown<Relation, Chosen> = Relation extends { many: unknown }
  ? DataOf<Chosen>[]
  : Relation extends { one: infer Column }
    ? DataOf<Chosen> | NullOf<Column>
    : { [Type in keyof Chosen]: Flat<{ type: Type } & DataOf<Chosen[Type]>> }[keyof Chosen];

type Taken<Relation, Chosen> = Relation extends { many: unknown }
  ? Flat<DataOf<Chosen> & { id?: string | number }>[]
  : Relation extends { one: infer Column }
    ? { id: IdIn<Column> } | NullOf<Column>
    : Relation extends { oneOf: infer Types }
      ? { [Type in keyof Types]: { type: Type; id: IdIn<Types[Type]> } }[keyof Types]
      : never;

type OptionalAt<Data, Keys> = Flat<Omit<Data, Keys & keyof Data> & Partial<Pick<Data, Keys & keyof Data>>>;
type KeysWith<Each, Mark> = { [K in keyof Each]: Each[K] extends Mark ? K : never }[keyof Each];
type Guarded<D, Side extends string> = KeysWith<Definitions<D>, { [S in Side]: unknown }>;
type Omittable<T extends PgTable, D> =
  | KeysWith<T["_"]["columns"], { _: { notNull: false } | { hasDefault: true } }>
  | KeysWith<Relations<D>, { many: unknown } | { one: { _: { notNull: false } } }>;

export type ViewData<T extends PgTable, D, S> = OptionalAt<
  {
    -readonly [K in keyof S]: K extends ColumnName<T>
      ? Json<At<T["$inferSelect"], K>>
      : Shown<At<Relations<D>, K>, S[K]>;
  },
  Guarded<D, "read">
>;

export type InputData<T extends PgTable, D, S> = OptionalAt<
  {
    -readonly [K in keyof S]: K extends ColumnName<T>
      ? Json<At<T["$inferSelect"], K>>
      : Taken<At<Relations<D>, K>, S[K]>;
  },
  Guarded<D, "read"> | Guarded<D, "write"> | Omittable<T, D>
>;
