import { type TObject, type TProperties, Type } from "@sinclair/typebox";
import { t } from "elysia";

/** Shapes only. Lengths and spellings are the services' to check, so that the console and the command share them. */
export const text = Type.String();
export const optionalText = Type.Optional(text);
export const texts = Type.Array(text, { maxItems: 100_000 });
export const flag = Type.Optional(Type.Boolean());
export const version = Type.Integer({ minimum: 0, maximum: 2 ** 31 - 1 });
export const expiry = Type.Optional(
  Type.Union([text, Type.Null()], { description: "A time with its zone, or null for never." }),
);

/** An object that may have no other members. */
export const only = <T extends TProperties>(members: T): TObject<T> =>
  Type.Object(members, { additionalProperties: false });

/** `source` is ignored. It lets a user's `grants` be sent back as they came. */
const grant = only({ role: text, expiresAt: expiry, source: optionalText });
export const roleInputs = Type.Array(Type.Union([text, grant]), { maxItems: 10_000 });

/** Elysia's integer, unlike TypeBox's, is also read from a query's text. */
export const queryInteger = t.Optional(t.Integer());
export const paged = { limit: queryInteger, offset: queryInteger };
export const searched = { ...paged, search: optionalText };

export const oneOf = <const T extends string>(values: readonly T[]) =>
  Type.Optional(Type.Unsafe<T>(Type.Union(values.map((value) => Type.Literal(value)))));
