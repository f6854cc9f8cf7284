import { describe, expect, test } from "bun:test";
import {
  allOf,
  anonymous,
  anyOf,
  assigned,
  authenticated,
  can,
  consensus,
  crudScopes,
  custom,
  defineCatalog,
  definePolicy,
  denyAll,
  describeAccess,
  hasIp,
  hasRole,
  http,
  not,
  permitAll,
} from "../../src";
import { Decider } from "../../src/policy/decider";
import { anonymousPrincipal, Principal } from "../../src/policy/principal";

const catalog = defineCatalog({ note: { scopes: crudScopes } });
const reader = new Principal(catalog, {
  kind: "user",
  id: "1",
  username: "reader",
  roles: new Set(["staff"]),
  grants: catalog.expand(["note:read"]),
  assignments: { has: (category, id) => category === "note" && id === "7" },
});
const nobody = anonymousPrincipal(catalog);

const decide = async (access: any, question = {}, options = {}) =>
  new Decider(definePolicy(catalog, {}, options)).check(access, { principal: reader, params: {}, ...question });
const reason = async (...given: Parameters<typeof decide>) => (await decide(...given)).reason;

const abstain = custom("abstain", () => "abstain");
const later = (answer: any) => custom("later", async () => answer);
const throws = custom("throws", () => {
  throw new Error("broken");
});
const rejects = custom("rejects", () => Promise.reject(new Error("broken")));
const hangs = custom("hangs", () => new Promise(() => {}));

test.each(
  [
    [permitAll, true, true],
    [denyAll, false, false],
    [authenticated, true, false],
    [anonymous, false, true],
    [can("note:list"), true, false],
    [can("note:create"), false, false],
    [hasRole("staff"), true, false],
    [hasRole("admin"), false, false],
    [assigned("note", "mine"), true, false],
    [assigned("note", "theirs"), false, false],
  ].map((row: any) => [describeAccess(row[0]), ...row]),
)("%s", async (_, access, forReader, forNobody) => {
  const params = { mine: "7", theirs: "8" };
  expect((await decide(access, { params })).allowed).toBe(forReader);
  expect((await decide(access, { params, principal: nobody })).allowed).toBe(forNobody);
});

test.each(
  [
    [anyOf(abstain, denyAll, later(true)), "granted"],
    [anyOf(abstain, later(false)), "denied"],
    [anyOf(abstain, abstain), "abstained"],
    [allOf(abstain, later("grant")), "granted"],
    [allOf(later(true), denyAll), "denied"],
    [allOf(abstain), "abstained"],
    [not(abstain), "abstained"],
    [not(anyOf(later("abstain"))), "abstained"],
    [not(denyAll), "granted"],
    [consensus(permitAll, later(true), denyAll, abstain), "granted"],
    [consensus(permitAll, denyAll, abstain), "denied"],
    [consensus(abstain), "abstained"],
  ].map((row: any) => [describeAccess(row[0]), row[1], row[0]]),
)("%s is %s", async (_, expected, access) => {
  expect(await decide(access)).toMatchObject({ reason: expected, allowed: expected === "granted" });
});

test("a final abstention and a tie can be made to grant", async () => {
  expect(await reason(abstain, {}, { onAbstain: "grant" })).toBe("granted");
  expect(await reason(consensus(permitAll, denyAll), {}, { onTie: "grant" })).toBe("granted");
});

describe.each([
  ["throws", throws],
  ["rejects", rejects],
  ["times out", hangs],
  ["forgets to answer", later(undefined)],
  ["answers with something truthy", custom("truthy", () => ({}) as any)],
])("a check that %s", (_, check) => {
  test("denies the whole decision, wherever it stands", async () => {
    for (const access of [check, not(check), anyOf(check, permitAll), consensus(permitAll, permitAll, check)]) {
      expect(await decide(access, {}, { checkTimeoutMs: 5, onAbstain: "grant" })).toMatchObject({
        allowed: false,
        reason: "error",
      });
    }
  });
});

test("no rule denies", () => {
  expect(new Decider(definePolicy(catalog, {})).decide(undefined, { principal: reader, params: {} })).toEqual({
    allowed: false,
    reason: "no-rule",
  });
});

test("a report-only module lets a denial through, and no other does", async () => {
  const policy = definePolicy(
    catalog,
    { old: [http("GET", "/a", denyAll)], new: [http("GET", "/b", denyAll)] },
    { reportOnly: ["old"] },
  );
  const [old, current] = policy.rules.map((rule) =>
    new Decider(policy).decide(rule, { principal: reader, params: {} }),
  );
  expect([old, current]).toEqual([
    { allowed: true, reason: "denied", reportOnly: true },
    { allowed: false, reason: "denied" },
  ]);
});

describe("hasIp", () => {
  test.each([
    ["10.0.0.0/8", "10.255.0.1", "granted"],
    ["10.0.0.0/8", "::ffff:10.1.2.3", "granted"],
    ["10.0.0.0/8", "11.0.0.0", "denied"],
    ["0.0.0.0/0", "::1", "denied"],
    ["2001:db8::/32", "2001:DB8:0:1::5", "granted"],
    ["2001:db8::/32", "2001:db9::", "denied"],
    ["::1", "0:0:0:0:0:0:0:1", "granted"],
    ["127.0.0.1", "127.0.0.2", "denied"],
  ])("%s and %s: %s", async (range, ip, expected) => {
    expect(await reason(hasIp(range), { ip })).toBe(expected as any);
  });

  test("an unknown address denies, under not too", async () => {
    expect(await reason(not(hasIp("10.0.0.0/8")))).toBe("error");
  });

  test.each(["10.0.0/8", "10.0.0.0/33", "10.0.0.0/", "::/129", "localhost"])("%s is refused", (range) => {
    expect(() => hasIp(range)).toThrow(/not an address or a CIDR range/);
  });
});

test("an expression reads as text", () => {
  expect(describeAccess(anyOf(can("note:detail"), allOf(assigned("note"), not(hasRole("guest")))))).toBe(
    "note:detail or (assigned to note {id} and not role guest)",
  );
});
