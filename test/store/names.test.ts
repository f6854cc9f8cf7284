import { expect, test } from "bun:test";
import { checkUsername, MAX_USERNAME_LENGTH } from "../../src/store/names";

test.each([
  ["is empty", " "],
  ["is longer than 254", "a".repeat(MAX_USERNAME_LENGTH + 1)],
  ["is too long once it is spelt out", "\ufdfa".repeat(MAX_USERNAME_LENGTH)],
  ["cannot be printed", "a\0b"],
  ["invisible character", "ad\u200bmin"],
  ["URL escape", "a%2Fb"],
  ["is how the audit log names", "(SYSTEM)"],
])("a username is refused with: %s", (reason, username) => {
  expect(() => checkUsername(username)).toThrow(reason);
});

test("the longest username may be all letters that fold into two", () => {
  const username = "ß".repeat(MAX_USERNAME_LENGTH);
  expect(checkUsername(` ${username} `)).toBe(username);
});
