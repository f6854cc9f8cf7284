import { describe, expect, test } from "bun:test";
import { crudScopes, defineCatalog } from "../../src";
import { Principal } from "../../src/policy/principal";

const catalog = defineCatalog({
  journal: {
    label: "Journals",
    scopes: { ...crudScopes, close: { implies: ["detail"], formerly: ["finish"] } },
    children: {
      "journal-entry": { scopes: { list: {}, sign: {} }, formerly: ["entry"] },
      assignment: { inherit: false, scopes: crudScopes, children: { seat: { scopes: crudScopes } } },
      papers: { children: { permit: { scopes: { read: {} } } } },
    },
  },
});
const granted = (...keys: string[]) => catalog.keysOf(catalog.expand(keys)) as string[];

describe("expanding grants", () => {
  test("a parent scope grants its children, on the child categories that have them", () => {
    expect(granted("journal:read")).toEqual([
      "journal:read",
      "journal:list",
      "journal:detail",
      "journal-entry:list",
      "permit:read",
    ]);
  });

  test("nothing is granted upwards, and write does not grant read", () => {
    expect(granted("journal-entry:list")).toEqual(["journal-entry:list"]);
    expect(granted("journal:write")).toEqual(["journal:write", "journal:create", "journal:update", "journal:delete"]);
  });

  test("a scope grants what it implies", () => {
    expect(granted("journal:close")).toEqual(["journal:detail", "journal:close"]);
  });

  test("inherit: false stops grants from above, and not those from the category itself", () => {
    expect(granted("journal:delete")).toEqual(["journal:delete"]);
    expect(granted("assignment:delete")).toEqual(["assignment:delete", "seat:delete"]);
  });

  test("an unknown key grants nothing, and a former key follows its permission", () => {
    expect(granted("gone:read", "__proto__", "JOURNAL_READ")).toEqual([]);
    expect(granted("entry:sign", "journal:finish")).toEqual(["journal:detail", "journal:close", "journal-entry:sign"]);
  });

  test("bits do not mix across the words of a large catalog", () => {
    const scopes = Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`s${n}`, {}]));
    const large = defineCatalog({ area: { scopes } });
    for (const { key } of large.permissions.slice(0, 200))
      expect(large.keysOf(large.expand([key]))).toEqual([key as any]);
    const [a, b] = [large.expand(["area:s31"]), large.expand(["area:s32"])];
    expect([a.union(b).covers(a), a.covers(a.union(b)), a.union(b).without(a).indexes()]).toEqual([true, false, [32]]);
  });
});

test("people may write a permission as a constant, unless that is ambiguous", () => {
  expect(catalog.find(" JOURNAL_ENTRY_SIGN ")?.key).toBe("journal-entry:sign");
  const ambiguous = defineCatalog({ "a-b": { scopes: { c: {} } }, a: { scopes: { "b-c": {} } } });
  expect(ambiguous.find("A_B_C")).toBeUndefined();
});

test("every catalog has Portcullis's categories, and labels default to the key", () => {
  expect(catalog.roots.map(({ key }) => key)).toEqual(["journal", "user", "role", "audit", "coverage"]);
  expect(catalog.categories.get("journal-entry")?.label).toBe("Journal entry");
});

describe("a definition is refused", () => {
  const loop: any = { scopes: {} };
  loop.children = { inner: loop };
  test.each([
    ["with a duplicate key", { a: { children: { b: {} } }, b: {} }, /"b" is defined twice/],
    ["with a built-in key", { user: {} }, /Portcullis adds it/],
    ["with a cycle of parents", { a: { scopes: { x: { parent: "y" }, y: { parent: "x" } } } }, /a:x → a:y → a:x/],
    ["with a cycle through implies", { a: { scopes: { x: {}, y: { parent: "x", implies: ["x"] } } } }, /cycle/],
    ["with a cycle of categories", { outer: loop }, /its own ancestor/],
    ["with an unknown parent", { a: { scopes: { x: { parent: "raed" } } } }, /"raed"/],
    ["with a colon in a key", { "a:b": {} }, /cannot be the key/],
    ["with a former key that is in use", { a: { scopes: { x: {}, y: { formerly: ["x"] } } } }, /belongs to "a:x"/],
  ])("%s", (_, definition, message) => {
    expect(() => defineCatalog(definition as any)).toThrow(message);
  });
});

test("a name that every object inherits is no permission", () => {
  const catalog = defineCatalog({ note: { scopes: crudScopes } });
  const fields = {
    kind: "user",
    id: "1",
    username: "a",
    roles: new Set<string>(),
    grants: catalog.everything,
  } as const;
  const can = (name: string) => new Principal(catalog, fields).can(name);
  expect(["note:list", "constructor", "__proto__", "toString"].map(can)).toEqual([true, false, false, false]);
});
