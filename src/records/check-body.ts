import type { TSchema } from "@sinclair/typebox";
import { TypeCompiler } from "@sinclair/typebox/compiler";
import { type ValueError, ValueErrorType } from "@sinclair/typebox/errors";
import { isStorable } from "../store/names";
import { Problem } from "../support/problem";
import { oncePer } from "./once-per";

export interface FieldError {
  /** Such as `timesheets[2].hours`; empty for the whole body. */
  readonly field: string;
  readonly message: string;
}

const MAX_ERRORS = 20;
const compiled = oncePer((schema: TSchema) => TypeCompiler.Compile(schema));

/** It names fields and never quotes values, so it cannot show what its reader may not see. */
export function invalid(code: "invalid-body" | "invalid-query", all: readonly FieldError[]): Problem {
  const errors = all.slice(0, MAX_ERRORS).map(({ field, message }) => ({ field: field.slice(0, 100), message }));
  const whole = code === "invalid-body" ? "The body" : "The query";
  return new Problem(422, code, errors.map(({ field, message }) => `${field || whole} ${message}.`).join(" "), {
    errors,
  });
}

export const pathTo = (parent: string, name: string): string => (parent ? `${parent}.${name}` : name);

/** Where a value departs from its schema, or else holds text that PostgreSQL cannot store. */
export function schemaErrors(schema: TSchema, value: unknown, at = ""): FieldError[] {
  const errors = shapeErrors(schema, value, at);
  return errors.length > 0 ? errors : unstorableText(value, at).slice(0, MAX_ERRORS);
}

export function shapeErrors(schema: TSchema, value: unknown, at: string): FieldError[] {
  const check = compiled(schema);
  if (check.Check(value)) return [];
  const byField = new Map<string, FieldError>();
  for (const error of check.Errors(value)) {
    const { path, message } = explain(error);
    const field = (at + path.replace(/\/(\d+)(?=\/|$)/g, "[$1]").replaceAll("/", ".")).replace(/^\./, "");
    if (!byField.has(field)) byField.set(field, { field, message });
    if (byField.size >= MAX_ERRORS) break;
  }
  return [...byField.values()];
}

function explain(error: ValueError): { path: string; message: string } {
  const { path, type, schema } = error;
  const choices: TSchema[] = type === ValueErrorType.Literal ? [schema] : (schema.anyOf ?? []);
  if (type === ValueErrorType.ObjectRequiredProperty) return { path, message: "is required" };
  if (type === ValueErrorType.ObjectAdditionalProperties) return { path, message: "is not known" };
  if (choices.length > 0 && choices.every((choice) => "const" in choice))
    return { path, message: `must be one of ${choices.map((choice) => choice.const).join(", ")}` };
  // Of a union's variants, the one that the caller most likely meant.
  const isObject = typeof error.value === "object" && error.value !== null;
  const meant = choices.findIndex((choice) => (choice.type === "object") === isObject);
  const inner = error.errors[Math.max(meant, 0)]?.First();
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
