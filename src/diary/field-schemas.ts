import { t } from "elysia";

export const name = t.String({ maxLength: 200, pattern: "\\S", error: "must be text of 1 to 200 characters" });
export const hours = t.Number({ minimum: 0, maximum: 24 });
export const rate = t.Number({ minimum: 0, maximum: 999_999 });
