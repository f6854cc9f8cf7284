import { expect, test } from "bun:test";
import { tangles } from "../analysis/tangles";
import { notesApp, project } from "./project";

const tangled = tangles["A long window after **"]!.map((pattern) => `p.http("GET", "${pattern}", p.denyAll),`);
const { run } = await project({
  "app.ts": notesApp({
    rules: 'p.http("DELETE", "/notes/draft", p.authenticated), p.http("GET", "/files/*", p.permitAll),',
    routes: '.post("/notes", "").get("/files/*", "")',
  }),
  "adopting.ts": notesApp({ options: '{ reportOnly: ["notes"] }' }),
  "tangled.ts": notesApp({ rules: tangled.join(""), routes: '.get("/*", "")' }),
});

test("it lists each endpoint with its rules and their access, gaps included", async () => {
  const { out, code } = await run("routes app.ts");
  expect([code, out.replace(/own \d+/, "own N")]).toEqual([
    0,
    `METHOD     ENDPOINT               RULE     ACCESS
GET        /files/*
             GET /files/*         notes#1  anyone
             the rest             -        no rule
GET        /health                notes#2  anyone
GET        /notes                 notes#3  note:list
POST       /notes                 -        no rule
DELETE     /notes/:id
             DELETE /notes/draft  notes#0  signed in
             DELETE /notes/{id}   notes#5  note:delete
PUT        /notes/:id             notes#4  note:update or assigned to note {id}
SUBSCRIBE  /topic/notes           notes#6  note:list

7 endpoints. --all adds Portcullis's own N.
`,
  ]);
});

test("--json has the smallest sets, and --all has Portcullis's own endpoints", async () => {
  const listed = JSON.parse((await run("routes app.ts --json --all")).out);
  expect(listed.find(({ method, path }: any) => `${method} ${path}` === "PUT /notes/:id")).toMatchObject({
    public: false,
    rules: [{ id: "notes#4", source: "app.ts:9" }],
    smallestSets: {
      sets: [
        { level: "always", permissions: ["note:update"] },
        { level: "assigned", permissions: [] },
      ],
    },
  });
  expect(listed).toContainEqual(expect.objectContaining({ path: "/auth/login", public: true }));
});

test("a report-only rule is marked", async () => {
  expect((await run("routes adopting.ts")).out).toContain("note:delete (NOT ENFORCED: report-only)");
});

test("tangled rules are named, not listed wrongly", async () => {
  expect(await run("routes tangled.ts")).toEqual({
    code: 2,
    out: "",
    error: expect.stringContaining("notes#2 is too tangled to analyse exactly (tangled.ts:6)"),
  });
});
