import { dirname, join } from "node:path";
import { Elysia, t } from "elysia";
import { anyOf, http, type Principal, Problem, permitAll } from "elysia-portcullis";
import { can, type DiaryGate, type Permission } from "../catalog";
import type { Repositories } from "../repositories";
import { sampleUserOf, starterRoles } from "../starter-roles";
import { renderDiary } from "./diary-page";
import { addressOf, loadPage } from "./load-page";
import { capitalized } from "./transitions";

const movesSomething = anyOf(
  can("journal-entry:update"),
  can("journal-entry:sign"),
  can("primary-journal:close"),
  can("partial-journal:close"),
);

/** The repositories decide about each record, exactly as they do for the API. */
export const pageRules = [
  http("GET", "/", permitAll),
  // Public, so that it can lead a stranger to the sign-in page.
  http("GET", "/diary", permitAll),
  http("GET", "/diary/assets/{name}", permitAll),
  http("POST", "/diary/{repository}/{id}/entries", can("journal-entry:create")),
  http("POST", "/diary/{repository}/{id}/transitions/{name}", movesSomething),
];

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "same-origin",
  "cache-control": "no-store",
};

const installed = (module: string): string => Bun.resolveSync(module, import.meta.dir);
const ASSETS = new Map([
  ...["diary.css", "diary.js", "icon.svg"].map((name) => [name, () => join(import.meta.dir, "assets", name)] as const),
  ["htmx.js", () => installed("htmx.org/dist/htmx.min.js")],
  ["stomp.js", () => join(dirname(installed("@stomp/stompjs")), "../bundles/stomp.umd.min.js")],
]);

const hidden = { detail: { hide: true } };
const journalType = t.Union([t.Literal("primary"), t.Literal("partial")]);
const changed = (): Response => new Response(null, { status: 204, headers: { "hx-trigger": "diary-changed" } });

export function pageRoutes(gate: DiaryGate, repositories: Repositories) {
  /** An administrator holds everything already, so seeing less through someone else's eyes gives nothing away. */
  function previewsFor(principal: Principal<Permission>) {
    const all = starterRoles.map(({ name }) => ({
      label: capitalized(name.replace("-", " ")),
      username: sampleUserOf(name),
    }));
    return principal.roles.has("admin") ? all.filter(({ username }) => gate.principal(username)) : [];
  }

  return new Elysia()
    .use(gate.plugin)
    .get("/", ({ redirect }) => redirect("/diary", 303), hidden)
    .get(
      "/diary",
      async ({ principal, request, query }) => {
        if (!principal.authenticated) return toSignIn(request, addressOf(query));
        const previewed = principal.roles.has("admin") && query.as ? gate.principal(query.as) : undefined;
        const viewer = previewed ?? principal;
        const place = { ...query, as: previewed && query.as };
        const html = renderDiary({
          ...(await loadPage(repositories, viewer, place)),
          ...{ place, viewer, signedIn: principal, previews: previewsFor(principal) },
          csrfToken: (await gate.csrfToken(request)) ?? "",
        });
        return new Response(html, { headers: { ...HEADERS, "content-type": "text/html; charset=utf-8" } });
      },
      {
        ...hidden,
        query: t.Partial(
          t.Object({ type: journalType, id: t.String(), offset: t.Numeric(), search: t.String(), as: t.String() }),
        ),
      },
    )
    .get(
      "/diary/assets/:name",
      ({ params }) => {
        const locate = ASSETS.get(params.name);
        if (!locate) throw new Problem(404, "not-found", "There is no such file.");
        return new Response(Bun.file(locate()), { headers: { ...HEADERS, "cache-control": "max-age=300" } });
      },
      hidden,
    )
    .post(
      "/diary/:repository/:id/entries",
      async ({ principal, params: { repository: type, id }, body }) => {
        await repositories.entries.create(principal, { ...body, journal: { type, id } });
        return changed();
      },
      {
        ...hidden,
        params: t.Object({ repository: journalType, id: t.String() }),
        body: t.Object({ date: t.String(), description: t.String(), weather: t.String() }),
      },
    )
    .post(
      "/diary/:repository/:id/transitions/:name",
      async ({ principal, params: { repository, id, name } }) => {
        await repositories[repository].transition(principal, id, name);
        return changed();
      },
      {
        ...hidden,
        params: t.Object({
          repository: t.Union([journalType, t.Literal("entries")]),
          id: t.String(),
          name: t.String(),
        }),
      },
    );
}

/** htmx would follow a plain redirect itself, and swap the sign-in page into the diary. */
function toSignIn(request: Request, next: string): Response {
  const location = `/admin/login?${new URLSearchParams({ next })}`;
  return request.headers.has("hx-request")
    ? new Response(null, { headers: { ...HEADERS, "hx-redirect": location } })
    : new Response(null, { status: 303, headers: { ...HEADERS, location } });
}
