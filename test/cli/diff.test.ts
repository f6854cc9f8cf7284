import { expect, test } from "bun:test";
import { notesApp, project } from "./project";

const odd = { rules: 'p.http("GET", "/café/**", p.authenticated),', routes: '.get("/café", "")' };
const { run, read, write } = await project({
  "app.ts": notesApp(odd),
  "moved.ts": `\n\n${notesApp({ ...odd, remove: 'p.not(p.not(can("note:delete")))' })}`,
  "opened.ts": notesApp({
    ...odd,
    routes: `${odd.routes}.get("/café/a|\`b\`", "")`,
    remove: 'p.anyOf(can("note:delete"), can("note:update"))',
  }),
  "closed.ts": notesApp({ remove: "p.denyAll" }),
  "large.ts": notesApp({
    ...odd,
    routes: `.use((app) => { for (let n = 0; n < 1500; n++) app.get("/café/" + n, ""); return app; })`,
  }),
});
const taken = await run("snapshot app.ts");
const snapshot = await read("portcullis.snapshot.json");

test("a snapshot is versioned, holds no place in the code, and is the same each time", async () => {
  expect(taken).toMatchObject({ code: 0, out: expect.stringMatching(/^Wrote \d+ endpoints to portcullis\.snapshot/) });
  expect(JSON.parse(snapshot)).toMatchObject({ format: "portcullis-snapshot", version: 1 });
  expect(snapshot).not.toMatch(/app\.ts|notes#/);
  const again = await run("snapshot app.ts --file deep/again.json --json");
  expect([JSON.parse(again.out).file, await read("deep/again.json")]).toEqual(["deep/again.json", snapshot]);
});

test("the same meaning in other words is no difference", async () => {
  const { out, code } = await run("diff moved.ts");
  expect([code, out]).toEqual([0, expect.stringMatching(/^Nothing opens\. Of (\d+) endpoints: \1 unchanged\.\n$/)]);
});

test("an opening fails with an example, until a new snapshot accepts it", async () => {
  await write("accepted.json", snapshot);
  const { out, code } = await run("diff opened.ts --file accepted.json");
  expect(code).toBe(1);
  expect(out).toContain("more open  DELETE /notes/:id is now open to note:update\n\nAccess opens.");
  await run("snapshot opened.ts --file accepted.json");
  expect((await run("diff opened.ts --file accepted.json")).code).toBe(0);
});

test("closing passes, and is listed", async () => {
  const { out, code } = await run("diff closed.ts --json");
  const { opens, endpoints } = JSON.parse(out);
  expect([code, opens]).toEqual([0, false]);
  expect(endpoints.filter(({ change }: any) => change !== "unchanged")).toMatchObject([
    { change: "more-closed", presence: "removed", message: "GET /café was removed" },
    { change: "more-closed", presence: "kept", message: "DELETE /notes/:id is now closed to note:delete" },
  ]);
});

test("Markdown is a table in which a route's text stays text", async () => {
  const { out, code } = await run("diff opened.ts --markdown");
  expect(code).toBe(1);
  expect(out).toContain("| **more open** | `DELETE /notes/:id` is now open to `note:update` |");
  expect(Bun.markdown.html(out)).toContain("<td><code>GET /café/a|`b`</code> is new");
});

test("Markdown fits a comment, and says what it left out", async () => {
  const { out } = await run("diff large.ts --markdown");
  expect(out.length).toBeLessThan(65_536);
  expect(out).toMatch(/1500 more open[\s\S]*And \d+ more\./);
});

test.each<[string, string | Uint8Array]>([
  ["a byte-order mark and CRLF", `\uFEFF${snapshot.replaceAll("\n", "\r\n")}`],
  ["UTF-16", Buffer.from(`\uFEFF${snapshot}`, "utf16le")],
  ["a formatter's layout", JSON.stringify(JSON.parse(snapshot), null, "\t")],
])("a snapshot saved again with %s reads the same, and can be replaced", async (_, content) => {
  await write("resaved.json", content);
  const { out, code } = await run("diff app.ts --file resaved.json");
  expect([code, out]).toEqual([0, expect.stringMatching(/^Nothing opens\. Of (\d+) endpoints: \1 unchanged/)]);
  await run("snapshot app.ts --file resaved.json");
  expect(await read("resaved.json")).toBe(snapshot);
});

test.each<[string, string | Uint8Array | undefined, string]>([
  ["missing.json", undefined, 'There is no missing.json. Write it with "portcullis snapshot app.ts".'],
  ["latin.json", Buffer.from(snapshot, "latin1"), "not UTF-8"],
  ["cut.json", snapshot.slice(0, -40), "cut.json cannot be read as a snapshot"],
  ["node_modules", undefined, "node_modules cannot be read"],
])("%s is no answer, and never a pass", async (file, content, reason) => {
  if (content) await write(file, content);
  expect(await run(`diff app.ts --file ${file}`)).toEqual({ code: 2, out: "", error: expect.stringContaining(reason) });
});

test("snapshot replaces no other kind of file", async () => {
  const before = await read("closed.ts");
  expect(await run("snapshot app.ts --file closed.ts")).toMatchObject({
    code: 2,
    error: expect.stringContaining("is not a snapshot"),
  });
  expect(await read("closed.ts")).toBe(before);
});
