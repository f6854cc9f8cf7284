import { type TSchema, type TUnsafe, Type } from "@sinclair/typebox";
import { getTableName } from "drizzle-orm";
import { SetupError } from "../support/setup-error";
import { choiceOf, columnSchema, orNull } from "./column-schema";
import { type EntityModel, fieldNamed } from "./entity";
import type { ColumnField, Field, LinkField, ManyField } from "./fields";
import { tableOf } from "./tables";

/** How many records one nested list of a body may hold. */
const MAX_NESTED_RECORDS = 500;

export type InputField = ColumnField | LinkField | (ManyField & { input: Input });

/** The fields of an entity that a caller may send. `Data` is the body. */
export class Input<Data = unknown, Shape = unknown> {
  /** `table.input` */
  readonly name: string;
  readonly fields: readonly InputField[];
  /** For validation and OpenAPI. A field with a default, a nullable one and a guarded one are optional in it. */
  readonly schema: TUnsafe<Data>;
  /** The same with every field optional, for PATCH. */
  readonly partialSchema: TUnsafe<Partial<Data>>;

  constructor(
    readonly entity: EntityModel,
    name: string,
    /** As given, to spread into a wider input. */
    readonly shape: Shape,
  ) {
    this.name = `${entity.name}.${name}`;
    this.fields = Object.entries(shape as object).map(([key, choice]) =>
      resolve(this.name, fieldNamed(entity, key, `The input ${this.name}`), choice),
    );
    this.schema = Type.Object(propertiesOf(this, false), { title: this.name }) as TSchema as TUnsafe<Data>;
    this.partialSchema = Type.Object(propertiesOf(this, true)) as TSchema as TUnsafe<Partial<Data>>;
  }
}

/** Whether a new record cannot be stored without this field. */
export function isNeeded(field: InputField): boolean {
  if (field.kind === "column") return field.column.notNull && !field.column.hasDefault;
  return field.kind === "link" && !field.nullable;
}

function resolve(inputName: string, field: Field, choice: unknown): InputField {
  const refuse = (advice: string): SetupError =>
    new SetupError("invalid-view", `The field "${field.name}" of the input ${inputName} ${advice}.`);
  if (field.kind !== "many") {
    if (choice !== true) throw refuse("takes true");
    return field;
  }
  const table = tableOf(field.column);
  if (!(choice instanceof Input) || choice.entity.table !== table)
    throw refuse(`needs an input of ${getTableName(table)}`);
  const setsOwnPlace = (nested: InputField): boolean =>
    nested.kind === "link"
      ? nested.links.some(({ column }) => column === field.column)
      : nested.column === field.column || nested.name === "id";
  if (choice.fields.some(setsOwnPlace)) throw refuse(`cannot take ${choice.name}, which sets its own id or parent`);
  return { ...field, input: choice };
}

function propertiesOf(input: Input, partial: boolean): Record<string, TSchema> {
  const entries = input.fields.map((field) => {
    const schema = schemaOf(field, partial);
    return [field.name, partial || field.write.create || !isNeeded(field) ? Type.Optional(schema) : schema];
  });
  return Object.fromEntries(entries);
}

function schemaOf(field: InputField, partial: boolean): TSchema {
  if (field.kind === "column") return orNull(field.schema ?? columnSchema(field.column), !field.column.notNull);
  if (field.kind === "many") {
    const id = Type.Optional(columnSchema(field.input.entity.id));
    return Type.Array(Type.Object({ id, ...propertiesOf(field.input, partial) }), { maxItems: MAX_NESTED_RECORDS });
  }
  const types = field.links.flatMap(({ type }) => type ?? []);
  const ids = new Map(field.links.map(({ column }) => [column.getSQLType(), columnSchema(column)]));
  const reference = { ...(types.length > 0 && { type: choiceOf(types) }), id: Type.Union([...ids.values()]) };
  return orNull(Type.Object(reference), field.nullable);
}
