import { t } from "elysia";

const text = (maxLength: number) =>
  t.String({ maxLength, pattern: "\\S", error: `must be text of 1 to ${maxLength} characters` });

export const name = text(200);
export const note = text(2000);
export const hours = t.Number({ minimum: 0, maximum: 24 });
export const rate = t.Number({ minimum: 0, maximum: 999_999 });
