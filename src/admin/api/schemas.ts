import { t } from "elysia";

/** Shapes only. Lengths and spellings are the services' to check, so that the console and the command share them. */
export const text = t.String();
export const optionalText = t.Optional(text);
export const texts = t.Array(text, { maxItems: 100_000 });
export const flag = t.Optional(t.Boolean());
export const version = t.Integer({ minimum: 0, maximum: 2 ** 31 - 1 });
export const expiry = t.Optional(t.Nullable(t.String({ description: "A time with its zone, or null for never." })));

export const roleInputs = t.Array(t.Union([text, t.Object({ role: text, expiresAt: expiry })]), { maxItems: 10_000 });

export const paged = { limit: t.Optional(t.Integer()), offset: t.Optional(t.Integer()) };
export const searched = { ...paged, search: optionalText };

export const oneOf = <const T extends string>(values: readonly T[]) =>
  t.Optional(t.Unsafe<T>(t.Union(values.map((value) => t.Literal(value)))));
