import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { crudScopes, defineCatalog } from "../../../src";
import { applyEdits, type TreeEdit } from "../../../src/admin/console/tree-edits";
import { FIRST_LOOK, treeRows } from "../../../src/admin/console/tree-rows";

const catalog = defineCatalog({
  note: {
    scopes: { ...crudScopes, sign: { implies: ["detail"] } },
    children: { comment: { scopes: crudScopes }, secret: { scopes: crudScopes, inherit: false } },
  },
});
const keys = catalog.permissions.map(({ key }) => key).filter((key) => /^(note|comment|secret):/.test(key));
const held = (stored: readonly string[]) => new Set<string>(catalog.keysOf(catalog.expand(stored)));
const seeded = { seed: 6, numRuns: 500 };

test("a tick adds a permission with what it includes, and nothing else", async () => {
  await fc.assert(
    fc.property(fc.subarray(keys), fc.constantFrom(...keys), (stored, key) => {
      expect(held(applyEdits(catalog, stored, [["grant", key]]))).toEqual(held([...stored, key]));
    }),
    seeded,
  );
});

test("an untick removes the permission, adds nothing, and spares what is unrelated to it", async () => {
  await fc.assert(
    fc.property(fc.subarray(keys), fc.constantFrom(...keys), (stored, key) => {
      const [before, after] = [held(stored), held(applyEdits(catalog, stored, [["revoke", key]]))];
      expect(after.has(key)).toBe(false);
      expect([...after.difference(before)]).toEqual([]);
      const unrelated = [...before].filter((other) => held([other]).isDisjointFrom(held([key])));
      expect(unrelated.filter((other) => !after.has(other))).toEqual([]);
    }),
    seeded,
  );
});

test("a category's box stands for all that is below it, and stores only the topmost keys", () => {
  const all = applyEdits(catalog, ["comment:list"], [["grant", "note"]]);
  expect(all.toSorted()).toEqual(["note:read", "note:sign", "note:write", "secret:read", "secret:write"]);
  expect(applyEdits(catalog, all, [["revoke", "note"]])).toEqual([]);
});

test("a key that the catalog lacks is kept until it is removed by name", () => {
  const after = (...edits: TreeEdit[]) => applyEdits(catalog, ["gone:read"], edits);
  expect(after(["grant", "note"], ["revoke", "note"], ["grant", "invented:read"])).toEqual(["gone:read"]);
  expect(after(["revoke", "gone:read"])).toEqual([]);
});

test("the tree draws no more rows than its limit, and says when there are more", () => {
  const subject = { saved: keys, permissions: keys, inherited: [], opens: () => ({ items: [], total: 0 }) };
  const drawn = (limit: number) => treeRows(catalog, subject, { ...FIRST_LOOK, limit });
  expect([drawn(5).rows.length, drawn(5).hasMore, drawn(1000).hasMore]).toEqual([5, true, false]);
});
