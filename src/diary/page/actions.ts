import { Elysia, t } from "elysia";
import { anyOf, http, type Principal, Problem } from "elysia-portcullis";
import { can, type DiaryGate, type Permission } from "../catalog";
import type { Repositories } from "../repositories";
import { addressOf, type Place } from "./place";
import { sampleUserFor } from "./tour";

const movesSomething = anyOf(
  can("journal-entry:update"),
  can("journal-entry:sign"),
  can("primary-journal:close"),
  can("partial-journal:close"),
);

/** The repositories then decide about each record, exactly as they do for the API. */
export const actionRules = [
  http("POST", "/diary/primary", can("primary-journal:create")),
  http("POST", "/diary/{repository}/{id}/entries", can("journal-entry:create")),
  http("POST", "/diary/{repository}/{id}/transitions/{name}", movesSomething),
  http("POST", "/diary/hazards/{entry}/{line}/resolve", can("journal-entry-safety:update")),
];

const action = { detail: { hide: true }, query: t.Object({ as: t.Optional(t.String()) }) };
const changed = (): Response => new Response(null, { status: 204, headers: { "hx-trigger": "diary-changed" } });

/** What the page's buttons and forms post to. */
export function actionRoutes(gate: DiaryGate, repositories: Repositories) {
  function actor(signedIn: Principal<Permission>, { as }: Place): Principal<Permission> {
    if (as === undefined) return signedIn;
    const sampleUser = sampleUserFor(gate, signedIn, as);
    if (!sampleUser) throw new Problem(403, "forbidden", "Only an administrator can act as a sample user.");
    gate.log.info(`${signedIn.username} acts as ${sampleUser.username}.`);
    return sampleUser;
  }

  const resolveHazard = (who: Principal<Permission>, entry: string, line: number) =>
    gate.transaction(async () => {
      // A list replaces the stored one. The empty update locks the entry, so no line that is added meanwhile is lost.
      const locked = await repositories.entries.update(who, entry, {});
      const lines = "safetyRecords" in locked ? locked.safetyRecords : undefined;
      if (!lines?.some(({ id }) => id === line)) throw new Problem(404, "not-found", "There is no such hazard.");
      const safetyRecords = lines.map((each) => (each.id === line ? { ...each, resolved: true } : each));
      await repositories.entries.update(who, entry, { safetyRecords });
    });

  return new Elysia()
    .use(gate.plugin)
    .post(
      "/diary/primary",
      async ({ principal, query, body }) => {
        const { id } = await repositories.primary.create(actor(principal, query), body);
        const address = addressOf({ type: "primary", id: String(id), as: query.as });
        return new Response(null, { status: 204, headers: { "hx-redirect": address } });
      },
      { ...action, body: t.Object({ name: t.String() }) },
    )
    .post(
      "/diary/:repository/:id/entries",
      async ({ principal, query, params: { repository: type, id }, body }) => {
        await repositories.entries.create(actor(principal, query), { ...body, journal: { type, id } });
        return changed();
      },
      {
        ...action,
        params: t.Object({ repository: t.UnionEnum(["primary", "partial"]), id: t.String() }),
        body: t.Object({ date: t.String(), description: t.String(), weather: t.String() }),
      },
    )
    .post(
      "/diary/:repository/:id/transitions/:name",
      async ({ principal, query, params: { repository, id, name } }) => {
        await repositories[repository].transition(actor(principal, query), id, name);
        return changed();
      },
      {
        ...action,
        params: t.Object({
          repository: t.UnionEnum(["primary", "partial", "entries"]),
          id: t.String(),
          name: t.String(),
        }),
      },
    )
    .post(
      "/diary/hazards/:entry/:line/resolve",
      async ({ principal, query, params }) => {
        await resolveHazard(actor(principal, query), params.entry, Number(params.line));
        return changed();
      },
      action,
    );
}
