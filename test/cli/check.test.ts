import { expect, test } from "bun:test";
import { notesApp, project, root, runIn } from "./project";

const { run } = await project({
  "clean.ts": notesApp(),
  "warned.ts": notesApp({ rules: 'p.http("GET", "/old", p.permitAll),' }),
  "my src/broken.ts": notesApp({
    rules: 'p.http("GET", "/{page}", p.permitAll),',
    routes: '.post("/notes/:id/[x]", "")',
  }),
  "broken.ts": 'import "./my src/broken";',
  "early.ts": notesApp().replace("new Elysia()", 'new Elysia().put("/notes/early", "")'),
});

test("a clean application passes, under --strict too", async () => {
  const { out, error, code } = await run("check clean.ts --strict");
  expect(out).toMatch(/^5 of 5 endpoints covered, beside Portcullis's own \d+\. 0 errors, 0 warnings\.\n$/);
  expect([code, error]).toEqual([0, ""]);
});

test("the diary is clean", async () => {
  expect(await runIn(root, ["check", "src/diary/app.ts", "--strict"])).toMatchObject({ code: 0 });
});

test("a warning fails only under --strict", async () => {
  const [plain, strict] = await Promise.all([run("check warned.ts"), run("check warned.ts --strict")]);
  expect([plain.code, strict.code]).toEqual([0, 1]);
  expect(plain.out).toStartWith("Warnings\n\n  notes#0 matches no endpoint (warned.ts:6)  [unused-rule]\n");
  expect(strict.out).toEndWith("0 errors, 1 warning. --strict fails on warnings.\n");
});

test("errors fail, each with its remedy, in colour only when asked", async () => {
  const [plain, coloured] = await Promise.all([run("check broken.ts"), run("check broken.ts", { FORCE_COLOR: "1" })]);
  expect(plain.code).toBe(1);
  expect(plain.out).toStartWith("Errors\n\n  POST /notes/:id/[x] has no rule.  [uncovered]\n    add to a module:  ");
  expect(plain.out).toContain("notes#2 can never apply (my src/broken.ts:8)  [shadowed]");
  expect(coloured.out).toContain("\x1b[31mPOST /notes/:id/[x] has no rule.\x1b[0m");
  expect(Bun.stripANSI(coloured.out)).toBe(plain.out);
});

test("a route above the plugin fails, as it would at the start", async () => {
  expect(await run("check early.ts")).toMatchObject({ code: 1, out: expect.stringContaining("[unguarded]") });
});

test("--json is the report", async () => {
  const { out, code } = await run("check broken.ts --json");
  const { ok, endpoints, findings } = JSON.parse(out);
  expect([code, ok]).toEqual([1, false]);
  expect(endpoints).toContainEqual({
    transport: "message",
    method: "SUBSCRIBE",
    path: "/topic/notes",
    status: "covered",
    rules: ["notes#5"],
  });
  expect(findings[1]).toMatchObject({ kind: "shadowed", severity: "error", rules: ["notes#2", "notes#0"] });
});

test("--sarif gives each finding a rule, a level and a place, and escapes what SARIF would read as markup", async () => {
  const [broken, clean] = await Promise.all([run("check broken.ts --sarif"), run("check clean.ts --sarif")]);
  const { version, runs } = JSON.parse(broken.out);
  const { tool, results } = runs[0];
  expect([broken.code, version, clean.code, JSON.parse(clean.out).runs[0].results]).toEqual([1, "2.1.0", 0, []]);
  const rows = results.map(({ ruleId, ruleIndex, level, locations: [{ physicalLocation: place }] }: any) => {
    expect(tool.driver.rules[ruleIndex].id).toBe(ruleId);
    return `${level} ${ruleId} ${place.artifactLocation.uri}:${place.region.startLine}`;
  });
  expect(rows).toEqual([
    "error uncovered broken.ts:1",
    "error shadowed my%20src/broken.ts:8",
    "warning shadowed my%20src/broken.ts:7",
    "warning accidental my%20src/broken.ts:6",
    "warning accidental my%20src/broken.ts:6",
  ]);
  expect(results[0].message.text).toContain('"/notes/{{id}}/\\[x\\]"');
});
