import type { TSchema } from "@sinclair/typebox";
import { getSchemaValidator, type UnwrapSchema } from "elysia";
import type { Awaitable } from "../support/awaitable";
import { Problem } from "../support/problem";

/** A schema from Elysia's `t`, or any Standard Schema, such as Zod's or Valibot's. */
export type BodySchema = TSchema | { readonly "~standard": object };
export type BodyOf<Schema extends BodySchema> = UnwrapSchema<Schema>;

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

interface StandardSchema {
  validate(value: unknown): Awaitable<{ value?: unknown; issues?: readonly Issue[] | undefined }>;
}

const MAX_DEPTH = 64;
const MAX_ERRORS = 20;

const invalid = (errors: readonly { path: string; message: string }[]): Problem =>
  new Problem(422, "invalid-body", "The message does not match its schema.", { errors });

/** Gives the function that turns a frame's body into what a handler gets, or throws a `Problem`. */
export function createBodyReader(schema: BodySchema | undefined): (bytes: Uint8Array) => Awaitable<unknown> {
  if (!schema) return (bytes) => new TextDecoder().decode(bytes);
  const validate = "~standard" in schema ? standardValidator(schema["~standard"]) : typeboxValidator(schema);
  return (bytes) => validate(parseJson(bytes));
}

function parseJson(bytes: Uint8Array): unknown {
  if (bytes.length === 0) return undefined;
  let value: unknown;
  try {
    value = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch {
    throw new Problem(400, "malformed-body", "The message is not JSON in UTF-8.");
  }
  requireStorable(value, 0);
  return value;
}

/** What would overflow a validator's stack, or be refused by the database, is the sender's mistake. */
function requireStorable(value: unknown, depth: number): void {
  if (typeof value === "string" && (value.includes("\0") || !value.isWellFormed()))
    throw new Problem(400, "malformed-body", "The message has a NUL character or a lone surrogate.");
  if (typeof value !== "object" || value === null) return;
  if (depth >= MAX_DEPTH)
    throw new Problem(400, "malformed-body", `The message nests deeper than ${MAX_DEPTH} levels.`);
  for (const [key, member] of Object.entries(value)) {
    requireStorable(key, depth);
    requireStorable(member, depth + 1);
  }
}

function typeboxValidator(schema: TSchema): (value: unknown) => unknown {
  const validator = getSchemaValidator(schema, { normalize: "typebox" });
  return (given) => {
    // As on a route, properties that the schema does not name are dropped.
    const value = validator.Clean?.(given) ?? given;
    if (validator.Check(value)) return validator.hasTransform ? decode(() => validator.Decode(value)) : value;
    const errors = Iterator.from(validator.Errors(value)).take(MAX_ERRORS);
    throw invalid(errors.map(({ path, message }) => ({ path: path || "/", message })).toArray());
  };
}

function decode(work: () => unknown): unknown {
  try {
    return work();
  } catch (error) {
    throw invalid([{ path: (error as { path?: string }).path || "/", message: "The value cannot be converted." }]);
  }
}

function standardValidator(schema: StandardSchema): (value: unknown) => Promise<unknown> {
  const pathOf = ({ path = [] }: Issue): string =>
    `/${path.map((step) => String(typeof step === "object" ? step.key : step)).join("/")}`;
  return async (given) => {
    const { value, issues } = await schema.validate(given);
    if (!issues) return value;
    throw invalid(issues.slice(0, MAX_ERRORS).map((issue) => ({ path: pathOf(issue), message: issue.message })));
  };
}
