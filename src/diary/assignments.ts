import { eq } from "drizzle-orm";
import { Elysia, getSchemaValidator, t } from "elysia";
import { type Access, anyOf, http, type Module, Problem, type Resource } from "elysia-portcullis";
import { can, type DiaryGate, type Permission } from "./catalog";
import { partialResource, primaryResource } from "./journals/journals";
import { professionResource } from "./professions/professions";
import { partialJournals, primaryJournals, professions } from "./schema";

interface Assignable {
  readonly resource: Resource;
  readonly table: typeof primaryJournals | typeof partialJournals | typeof professions;
  readonly access: Record<"list" | "assign" | "unassign", Access<Permission>>;
}

const ofJournals = {
  list: anyOf(can("primary-journal-assignment:list"), can("primary-journal-assignment:detail")),
  assign: anyOf(can("primary-journal-assignment:create"), can("primary-journal-assignment:update")),
  unassign: can("primary-journal-assignment:delete"),
};

const assignables: readonly Assignable[] = [
  { resource: primaryResource, table: primaryJournals, access: ofJournals },
  { resource: partialResource, table: partialJournals, access: ofJournals },
  {
    resource: professionResource,
    table: professions,
    access: { list: can("profession:detail"), assign: can("profession:update"), unassign: can("profession:update") },
  },
];

export const assignmentRules: Module<Permission> = assignables.map(({ resource: { path }, access }) => [
  http("GET", `${path}/{id}/assignments`, access.list),
  http("PUT", `${path}/{id}/assignments/{username}`, access.assign),
  http("DELETE", `${path}/{id}/assignments/{username}`, access.unassign),
]);

export const assignmentRoutes = (gate: DiaryGate) => assignables.map((assignable) => routesFor(gate, assignable));

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const expiry = t.Union([t.String({ format: "date-time" }), t.Null()]);
const assignment = t.Object({ username: t.String(), expiresAt: expiry }, { additionalProperties: false });
const terms = t.Object({ expiresAt: t.Optional(expiry) }, { additionalProperties: false });
const termsChecker = getSchemaValidator(terms);

const shown = ({ username, expiresAt }: { username: string; expiresAt: Date | null }) => ({
  username,
  expiresAt: expiresAt?.toISOString() ?? null,
});

/** Elysia takes a malformed optional body for none, and drops unknown fields. Either would assign for good. */
async function readTerms(request: Request): Promise<typeof terms.static> {
  const text = await request.text();
  const given = await Promise.try(() => JSON.parse(text || "{}")).catch(() => undefined);
  if (termsChecker.Check(given)) return given;
  throw new Problem(422, "invalid-body", 'Send no body, or JSON such as { "expiresAt": "2030-01-31T17:00:00Z" }.');
}

function routesFor(gate: DiaryGate, { resource: { path, category }, table }: Assignable) {
  const all = `${path}/:id/assignments` as "/:id/assignments";
  const detail = (summary: string) => ({ summary, tags: [category] });

  async function existing(id: string): Promise<string> {
    const [found] = UUID.test(id) ? await gate.db.select({ id: table.id }).from(table).where(eq(table.id, id)) : [];
    if (!found) throw new Problem(404, "not-found", "There is no such record.");
    return found.id;
  }

  return new Elysia()
    .use(gate.plugin)
    .get(
      all,
      async ({ params, query: { limit, offset } }) => {
        const recordId = await existing(params.id);
        const { items, total } = await gate.assignments.list({ category, recordId, limit, offset });
        return { items: items.map(shown), total };
      },
      {
        query: t.Object({ limit: t.Optional(t.Number()), offset: t.Optional(t.Number()) }),
        response: { 200: t.Object({ items: t.Array(assignment), total: t.Number() }) },
        detail: detail("Who is assigned"),
      },
    )
    .put(
      `${all}/:username`,
      async ({ params: { id, username }, request, principal }) => {
        const options = { ...(await readTerms(request)), by: principal };
        return gate.transaction(async () => {
          const made = await gate.assignments.assign(username, category, await existing(id), options);
          const text = `${principal.username} assigned you to a ${category.replace("-", " ")}.`;
          await gate.sendToUser(username, "/user/queue/notifications", { text, category, id: made.recordId });
          return shown(made);
        });
      },
      {
        parse: "none",
        response: { 200: assignment },
        detail: {
          ...detail("Assign a user, for good or until a time"),
          requestBody: { required: false, content: { "application/json": { schema: terms as object } } },
        },
      },
    )
    .delete(
      `${all}/:username`,
      async ({ params: { id, username }, principal }) => {
        await gate.assignments.unassign(username, category, await existing(id), { by: principal });
        return new Response(null, { status: 204 });
      },
      { detail: { ...detail("Unassign a user"), responses: { 204: { description: "Done." } } } },
    );
}
