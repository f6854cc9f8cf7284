import type { TSchema } from "@sinclair/typebox";
import { type TypeCheck, TypeCompiler } from "@sinclair/typebox/compiler";
import { type ValueError, ValueErrorType } from "@sinclair/typebox/errors";
import { Problem } from "../support/problem";
import { isStorable } from "./ids";
import type { Input } from "./input";
import type { Row } from "./tables";

export interface FieldError {
  /** Such as `timesheets[2].hours`; empty for the whole body. */
  readonly field: string;
  readonly message: string;
}

const MAX_ERRORS = 20;
const compiled = new WeakMap<TSchema, TypeCheck<TSchema>>();

/** It names fields and never quotes values, so it cannot show what its reader may not see. */
export function invalid(code: "invalid-body" | "invalid-query", all: readonly FieldError[]): Problem {
  const errors = all.slice(0, MAX_ERRORS).map(({ field, message }) => ({ field: field.slice(0, 100), message }));
  const whole = code === "invalid-body" ? "The body" : "The query";
  return new Problem(422, code, errors.map(({ field, message }) => `${field || whole} ${message}.`).join(" "), {
    errors,
  });
}

export const pathTo = (parent: string, name: string): string => (parent ? `${parent}.${name}` : name);

export function schemaErrors(schema: TSchema, value: unknown, at = ""): FieldError[] {
  const check = compiled.get(schema) ?? TypeCompiler.Compile(schema);
  compiled.set(schema, check);
  if (check.Check(value)) return unstorableText(value, at);
  const byField = new Map<string, FieldError>();
  for (const error of check.Errors(value)) {
    const { path, message } = explain(error);
    const field = (at + path.replace(/\/(\d+)(?=\/|$)/g, "[$1]").replaceAll("/", ".")).replace(/^\./, "");
    if (!byField.has(field)) byField.set(field, { field, message });
    if (byField.size >= MAX_ERRORS) break;
  }
  return [...byField.values()];
}

export function checkBody(input: Input, body: unknown, partial: boolean): asserts body is Row {
  const errors = schemaErrors(partial ? input.partialSchema : input.schema, body);
  const all = errors.length > 0 ? errors : unknownFields(input, body as Row, "");
  if (all.length > 0) throw invalid("invalid-body", all);
}

/** What a view shows may be sent back, and is ignored. Any other name is likely a slip, and would be lost silently. */
function unknownFields(input: Input, body: Row, at: string): FieldError[] {
  return Object.entries(body).flatMap(([name, value]) => {
    const field = input.fields.find((candidate) => candidate.name === name);
    if (field?.kind === "many") {
      const items = (value ?? []) as Row[];
      return items.flatMap((item, index) => unknownFields(field.input, item, `${pathTo(at, name)}[${index}]`));
    }
    const isShown = input.entity.views.some(({ fields }) => fields.some((shown) => shown.name === name));
    return field || isShown || name === "id" ? [] : [{ field: pathTo(at, name), message: "is not a field" }];
  });
}

function explain(error: ValueError): { path: string; message: string } {
  const { path, type, schema } = error;
  const choices: TSchema[] = type === ValueErrorType.Literal ? [schema] : (schema.anyOf ?? []);
  if (type === ValueErrorType.ObjectRequiredProperty) return { path, message: "is required" };
  if (type === ValueErrorType.ObjectAdditionalProperties) return { path, message: "is not known" };
  if (choices.length > 0 && choices.every((choice) => "const" in choice))
    return { path, message: `must be one of ${choices.map((choice) => choice.const).join(", ")}` };
  const inner = error.errors[0]?.First();
  if (inner) return explain(inner);
  if (typeof schema.error === "string") return { path, message: schema.error };
  if (schema.format) return { path, message: `must be a ${schema.format}` };
  return { path, message: `is not valid: ${error.message.replace(/^E/, "e")}` };
}

function unstorableText(value: unknown, at: string): FieldError[] {
  const refused = [{ field: at, message: "holds a NUL byte or half a character" }];
  if (typeof value === "string") return isStorable(value) ? [] : refused;
  if (Array.isArray(value)) return value.flatMap((item, index) => unstorableText(item, `${at}[${index}]`));
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) =>
    isStorable(key) ? unstorableText(inner, pathTo(at, key)) : refused,
  );
}
