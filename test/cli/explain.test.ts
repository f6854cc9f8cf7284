import { expect, test } from "bun:test";
import { notesApp, project } from "./project";

const { run } = await project({
  "app.ts": notesApp({
    remove:
      'p.allOf(p.hasRole("clerk"), p.hasIp("10.0.0.0/8"), p.custom("own", (q) => q.principal.username === q.params.id))',
  }),
});

test("an allowed call shows the rule, and the way to the permission", async () => {
  expect(await run("explain app.ts get /notes?page=2 --grants NOTE_READ")).toEqual({
    code: 0,
    error: "",
    out: `GET /notes is allowed.
  caller    someone, signed in
  endpoint  /notes
  rule      notes#1 (app.ts:8)  GET /notes

  grant     note:list  through note:read → note:list (child scope)
`,
  });
});

test("a denied call fails, and shows what is missing", async () => {
  expect(await run("explain app.ts PUT /notes/7")).toMatchObject({
    code: 1,
    out: `PUT /notes/7 is denied.
  caller    anonymous
  endpoint  /notes/:id
  rule      notes#2 (app.ts:9)  PUT /notes/{id}
  captured  id=7

  deny      any of
  deny        note:update  missing: note:update
  deny        assigned to note {id}
`,
  });
});

test.each([
  ["PUT /notes/7 --assigned note:7", 0, "granted"],
  ["PUT /notes/7 --assigned note:8 --grants note:read,note:delete", 1, "denied"],
  ["DELETE /notes/z%C3%B6e --user zöe --roles clerk --ip 10.2.3.4", 0, "granted"],
  ["DELETE /notes/ada --user ada --roles clerk", 1, "denied"],
  ["SUBSCRIBE /topic/notes --roles admin", 0, "granted"],
  ["CONNECT", 1, "denied"],
  ["GET /nowhere --roles admin", 1, "no-endpoint"],
])("%s ends with %d", async (words, code, reason) => {
  const result = await run(`explain app.ts ${words} --json`);
  expect([result.code, JSON.parse(result.out)]).toMatchObject([code, { allowed: code === 0, reason }]);
});

test.each([
  ["GET", "PATH is missing."],
  ["/notes GET", '"/notes" is not a method'],
  ["GET notes", 'must start with "/"'],
  ["GET /notes/%zz", "not valid percent-encoding"],
  ["GET /health/../notes", 'a ".." segment'],
  ["GET /notes --ip 10.0.0", '"10.0.0" is not one'],
  ["GET /notes --grants note:lst", '"note:lst", which the catalog does not have'],
  ["GET /notes --assigned 7", '"7" is not that'],
])("%s is refused", async (words, reason) => {
  expect(await run(`explain app.ts ${words}`)).toEqual({ code: 2, out: "", error: expect.stringContaining(reason) });
});
