import { expect, test } from "bun:test";
import { typeCheck } from "../support/type-check";

test("a misspelt permission does not compile, and a right one does", async () => {
  expect(await typeCheck(import.meta.dir)).toBe("");
});
