import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { MAX_IMPORT_ROWS, readUserCsv } from "../../src/admin/csv/read-user-csv";
import { readRoleCell, writeRoleCell } from "../../src/admin/csv/role-cell";
import { writeCsv } from "../../src/admin/csv/write-csv";
import { databaseKinds } from "../support/databases";
import { expectOk, expectProblem, type NotesGate, PASSWORD, startNotesGate } from "./notes-gate";

const plain = 'username,name,email,roles\nzoe,"Müller, Zoë",zoe@example.com,a; b\n';
const zoe = { username: "zoe", name: "Müller, Zoë", email: "zoe@example.com", roles: "a; b" };
const utf16 = (text) => Buffer.from(text, "utf16le");
const failure = (file, encoding?) =>
  readUserCsv(file, encoding).then(
    () => ({}) as any,
    (error) => error.toJSON(),
  );

describe("reading a file as people save it", () => {
  test.each([
    ["a byte-order mark", Buffer.from(`\uFEFF${plain}`), 2],
    ["UTF-16", utf16(`\uFEFF${plain}`), 2],
    ["UTF-16, big-endian", utf16(`\uFEFF${plain}`).swap16(), 2],
    ["UTF-16 with no mark", utf16(plain), 2],
    ["semicolons", 'username;name;email;roles\r\nzoe;Müller, Zoë;zoe@example.com;"a; b"\r\n', 2],
    ["Excel's sep line", 'sep=;\r\nusername;name;email;roles\r\nzoe;Müller, Zoë;zoe@example.com;"a; b"', 3],
    ["tabs", "username\tname\temail\troles\rzoe\tMüller, Zoë\tzoe@example.com\ta; b\r", 2],
    ["other case and order", 'Roles,E-Mail,"User Name",NAME\na; b,zoe@example.com,zoe,"Müller, Zoë"', 2],
    ["a title and empty rows", `Staff "2030,,,\n\n${plain.replace("\n", "\n,,,\n\n")}\n,,,\n`, 6],
    ["stray spaces", ' username , name,email ,roles,,\n zoe\u00A0, "Müller, Zoë" , zoe@example.com ,a; b ,,', 2],
  ])("%s", async (_, file, row) => {
    expect(await readUserCsv(file)).toEqual({ lines: [{ row, ...zoe }], errors: [], ignoredColumns: [] });
  });

  test("an empty cell between tabs stays in its column", async () => {
    const { lines } = await readUserCsv("username\tname\temail\troles\nzoe\t\t\ta\nbo\tBo\t\t\n");
    expect(lines).toMatchObject([
      { name: "", email: "", roles: "a" },
      { name: "Bo", roles: "" },
    ]);
  });

  test("a code page is not guessed, and can be named", async () => {
    const file = Buffer.from("username,name\r\njiri,Ji\xF8\xED\r\n", "latin1");
    expect(await failure(file)).toMatchObject({
      code: "ambiguous-encoding",
      line: 2,
      detail: expect.stringContaining("Jiří"),
    });
    expect((await readUserCsv(file, "windows-1250")).lines[0]?.name).toBe("Jiří");
    expect((await failure(file, "klingon")).code).toBe("unknown-encoding");
  });

  test("one bad byte in a UTF-8 file is not taken for a code page", async () => {
    const file = Buffer.concat([Buffer.from("username,name\njiri,Jiří Dvořák\nzoe,Zo"), Buffer.from([0xeb])]);
    expect(await failure(file)).toMatchObject({ code: "invalid-encoding", line: 3 });
  });

  test("what is not a table of users is refused with its cause", async () => {
    expect((await failure("")).detail).toContain('"username" column');
    expect((await failure("username,Username\na,b")).detail).toContain("twice");
    expect((await failure('username,name\na,b\nc,"open\nd,e')).errors).toMatchObject([{ row: 3 }]);
    expect((await failure(Buffer.from("PK\x03\x04"))).code).toBe("not-text");
    expect((await failure(`username\n${"a\n".repeat(MAX_IMPORT_ROWS + 1)}`)).status).toBe(413);
  });

  test("a row that never ends is refused, and empty rows do not count toward the limit", async () => {
    for (const row of [",".repeat(1e6), `"${"a\n".repeat(1e6)}`])
      expect((await failure(`username,name\na,b\n${row}`)).detail).toContain("Row 3: It is longer than");
    expect((await readUserCsv(`username,name\n${",\n".repeat(MAX_IMPORT_ROWS)}a,b`)).lines).toHaveLength(1);
  });

  const awkward = fc
    .string({ unit: fc.constantFrom(..."ab =+-@'\",;|()é\\"), maxLength: 8 })
    .map((text) => text.trim());

  test("any cell comes back as it was written, and none starts a formula", async () => {
    const property = fc.property(awkward, async (name) => {
      const file = writeCsv([
        ["username", "name"],
        ["u", name],
      ]);
      expect((await readUserCsv(file)).lines[0]?.name).toBe(name);
      for (const piece of (parse(file, { bom: true }) as any)[1][1].split(";"))
        expect(piece).not.toMatch(/^\s*[=+\-@]/);
    });
    await fc.assert(property, { seed: 7, numRuns: 300 });
  });

  test("any list of roles comes back from its cell", async () => {
    const grant = fc.record({
      role: fc.oneof(awkward.filter(Boolean), fc.constant("a (until noon)")),
      expiresAt: fc.constantFrom(null, new Date("2099-01-01T00:00:00Z")),
    });
    const property = fc.property(fc.array(grant, { maxLength: 4 }), (grants) => {
      expect(readRoleCell(writeRoleCell(grants as any))).toEqual(
        grants.map(({ role, expiresAt }) => ({ role, expiresAt: expiresAt?.toISOString() })),
      );
    });
    await fc.assert(property, { seed: 7, numRuns: 500 });
  });
});

describe.each([...databaseKinds])("users by CSV on %s", (database) => {
  let site: NotesGate;
  beforeAll(async () => {
    const starterRoles = [
      { name: "a", permissions: ["note:list"] },
      ...["b", '=c; "d"'].map((name) => ({ name, permissions: [] })),
    ];
    site = await startNotesGate({ database, starterRoles });
  });
  afterAll(() => site.close());

  const send = (file, query = "", type = "text/csv") =>
    site.admin(`POST /import/users${query}`, file, { "content-type": type });

  test("a dry run shows what the import then does, and imported users have no password", async () => {
    const preview = await expectOk(send(plain, "?dryRun=true"));
    expect(preview).toMatchObject({ created: 1, changes: [{ row: 2, action: "create", after: { roles: "a; b" } }] });
    expect(await site.gate.users.get("zoe")).toBeUndefined();
    expect(await expectOk(send(plain))).toEqual({ ...preview, dryRun: false });
    expect(await site.gate.users.get("zoe")).toMatchObject({ name: zoe.name, roles: ["a", "b"], hasPassword: false });
    expect(site.gate.principal("zoe")?.can("note:list")).toBe(true);
    expect((await site.request("POST", "/auth/login", { body: { username: "zoe", password: "" } })).status).toBeWithin(
      400,
      500,
    );
  });

  test("a column that the file lacks is left alone, an empty cell clears, and a password stays", async () => {
    await site.gate.users.create({
      username: "kept",
      password: PASSWORD,
      name: "Kept",
      email: "k@example.com",
      roles: ["a"],
    });
    const result = await expectOk(send("Username,email,department\nKEPT,,Roofing"));
    expect(result).toMatchObject({ created: 0, updated: 1, ignoredColumns: ["department"] });
    expect(await site.gate.users.get("kept")).toMatchObject({
      username: "kept",
      name: "Kept",
      email: "",
      roles: ["a"],
      hasPassword: true,
    });
  });

  test("a name that was wrapped in its cell becomes one line", async () => {
    const { changes } = await expectOk(send('username,name\nwrapped,"Ann\r\nLee"', "?dryRun=true"));
    expect(changes[0].after.name).toBe("Ann Lee");
  });

  test("every bad row and column is named, and nothing is applied", async () => {
    await site.admin("POST /keys", { name: "robot", roles: [] });
    const rows = [
      "good,,,a",
      ",No name,,",
      "two,,wrong,nobody",
      "GOOD,,,",
      "three,Smith, J,j@example.com,a",
      "four",
      "robot,,,",
      "n\0l,,,",
    ];
    const { errors } = await expectProblem(send(["username,name,email,roles", ...rows].join("\n")), 422, "invalid-csv");
    expect(errors.map(({ row, column }) => `${row} ${column ?? ""}`.trim())).toEqual([
      "3 username",
      "4 email",
      "4 roles",
      "5 username",
      "6",
      "7",
      "8 username",
      "9 username",
    ]);
    expect(await site.gate.users.get("good")).toBeUndefined();
  });

  test("the encoding can be named in the query or in the media type", async () => {
    const file = Buffer.from("username;name\r\njiri;Ji\xF8\xED", "latin1");
    await expectProblem(send(file), 422, "ambiguous-encoding");
    expect((await send(file, "?encoding=windows-1250")).body.changes[0].after.name).toBe("Jiří");
    expect((await send(file, "", "text/csv; charset=windows-1250")).body.unchanged).toBe(1);
  });

  test("an export imports back unchanged, and recreates its users with their expiries", async () => {
    const roles = [{ role: "a", expiresAt: site.inHours(1) }, '=c; "d"'];
    const before = await site.gate.users.create({
      username: "-1+1",
      name: '=HYPERLINK("x")',
      email: "+a@example.com",
      roles,
    });
    const { body: file, headers } = await site.admin("GET /export/users");
    expect(headers.get("content-type")).toBe("text/csv; charset=utf-8");
    const cells = parse(file, { bom: true }) as any;
    expect(cells[0]).toEqual(["username", "name", "email", "roles"]);
    expect(cells.flat().filter((cell) => /^[=+\-@]/.test(cell))).toEqual([]);
    expect(await expectOk(send(file))).toMatchObject({ created: 0, updated: 0, unchanged: cells.length - 1 });

    await site.gate.users.delete("-1+1");
    await expectOk(send(file));
    expect(await site.gate.users.get("-1+1")).toMatchObject({
      name: before.name,
      email: before.email,
      grants: before.grants,
    });
  });

  test("a file of several slices is applied and exported whole", async () => {
    const rows = Array.from({ length: 2100 }, (_, at) => `bulk${at},a`);
    expect(await expectOk(send(`username,roles\n${rows.join("\n")}`))).toMatchObject({ created: 2100 });
    expect(site.gate.principal("bulk2099")?.can("note:list")).toBe(true);
    expect((await site.admin("GET /export/users")).body.match(/^bulk/gm)).toHaveLength(2100);
    expect((await site.admin("GET /audit?search=bulk")).body.total).toBe(2100);
  });
});
