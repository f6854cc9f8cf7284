import { expect, test } from "bun:test";
import { validator } from "../../src";

const isPositive = validator<number>(
  "not-positive",
  (n) => n > 0,
  (n) => ({ n }),
);
const isEven = validator<number>("odd", async (n) => n % 2 === 0);

test("sync and async predicates compose, and every failure is collected in order", async () => {
  const both = isPositive.and(isEven);
  expect(await both.validate(2)).toEqual({ valid: true, errors: [] });
  expect(await both.validate(1)).toEqual({ valid: false, errors: [{ code: "odd", data: {} }] });
  expect((await both.validate(-1)).errors).toEqual([
    { code: "not-positive", data: { n: -1 } },
    { code: "odd", data: {} },
  ]);
  expect((await isPositive.validate(1)).valid).toBe(true);
});

test("map applies a validator to a part of another value, which may be fetched", async () => {
  const hasEvenLength = isEven.map(async (text: string) => text.length);
  const isFilled = isPositive.map((text: string) => text.trim().length);
  expect((await hasEvenLength.and(isFilled).validate(" ")).errors.map(({ code }) => code)).toEqual([
    "odd",
    "not-positive",
  ]);
  expect((await hasEvenLength.and(isFilled).validate("ab")).valid).toBe(true);
});

test("only true passes, and an error is never a pass", async () => {
  expect((await validator("vague", () => "yes" as any).validate(1)).valid).toBe(false);
  const broken = validator<number>("broken", () => Promise.reject(new Error("It is down.")));
  await expect(isEven.and(broken).validate(2)).rejects.toThrow("It is down.");
});
