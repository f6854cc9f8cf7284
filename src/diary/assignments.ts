import { Elysia, t } from "elysia";
import { type Access, anyOf, http, type Module, type Resource } from "elysia-portcullis";
import { can, type DiaryGate, type Permission } from "./catalog";
import { partialResource, primaryResource } from "./journals/journals";
import { professionResource } from "./professions/professions";

type AssignmentAccess = Record<"list" | "assign" | "unassign", Access<Permission>>;

const ofJournals: AssignmentAccess = {
  list: anyOf(can("primary-journal-assignment:list"), can("primary-journal-assignment:detail")),
  assign: anyOf(can("primary-journal-assignment:create"), can("primary-journal-assignment:update")),
  unassign: can("primary-journal-assignment:delete"),
};

const ofProfessions: AssignmentAccess = {
  list: can("profession:detail"),
  assign: can("profession:update"),
  unassign: can("profession:update"),
};

const rulesFor = ({ path }: Resource, { list, assign, unassign }: AssignmentAccess) => [
  http("GET", `${path}/{id}/assignments`, list),
  http("PUT", `${path}/{id}/assignments/{username}`, assign),
  http("DELETE", `${path}/{id}/assignments/{username}`, unassign),
];

export const assignmentRules: Module<Permission> = [
  rulesFor(primaryResource, ofJournals),
  rulesFor(partialResource, ofJournals),
  rulesFor(professionResource, ofProfessions),
];

const expiry = t.Union([t.String({ format: "date-time" }), t.Null()]);
const assignment = t.Object({ username: t.String(), expiresAt: expiry });

export function assignmentRoutes(gate: DiaryGate, { path, category }: Resource) {
  const all = `${path}/:id/assignments` as "/:id/assignments";
  const detail = (summary: string) => ({ summary, tags: [category] });
  const shown = ({ username, expiresAt }: { username: string; expiresAt: Date | null }) => ({
    username,
    expiresAt: expiresAt?.toISOString() ?? null,
  });

  return new Elysia()
    .use(gate.plugin)
    .get(
      all,
      async ({ params, query }) => {
        const { items, total } = await gate.assignments.list({ category, recordId: params.id, ...query });
        return { items: items.map(shown), total };
      },
      {
        query: t.Object({ limit: t.Optional(t.Numeric()), offset: t.Optional(t.Numeric()) }),
        response: { 200: t.Object({ items: t.Array(assignment), total: t.Number() }) },
        detail: detail("Who is assigned"),
      },
    )
    .put(
      `${all}/:username`,
      ({ params: { id, username }, body, principal }) =>
        gate.transaction(async () => {
          const made = await gate.assignments.assign(username, category, id, {
            by: principal,
            expiresAt: body?.expiresAt,
          });
          const text = `${principal.username} assigned you to a ${category.replace("-", " ")}.`;
          await gate.sendToUser(username, "/user/queue/notifications", { text, category, id: made.recordId });
          return shown(made);
        }),
      {
        // Elysia would drop a misspelt expiry without a word, and the assignment would then hold for good.
        body: t.Optional(t.Object({ expiresAt: t.Optional(expiry) }, { additionalProperties: t.Never() })),
        response: { 200: assignment },
        detail: detail("Assign a user, for good or until a time"),
      },
    )
    .delete(
      `${all}/:username`,
      async ({ params: { id, username }, principal }) => {
        await gate.assignments.unassign(username, category, id, { by: principal });
        return new Response(null, { status: 204 });
      },
      { detail: { ...detail("Unassign a user"), responses: { 204: { description: "Done." } } } },
    );
}
