import { dirname, join } from "node:path";
import { Elysia, t } from "elysia";
import { http, Problem, permitAll } from "elysia-portcullis";
import type { DiaryGate } from "../catalog";
import type { Repositories } from "../repositories";
import { renderDiary } from "./diary-page";
import { loadPage } from "./load-page";
import { addressOf } from "./place";
import { sampleUserFor, tourFor } from "./tour";

export const pageRules = [
  http("GET", "/", permitAll),
  // Public, so that it can lead a stranger to the sign-in page.
  http("GET", "/diary", permitAll),
  http("GET", "/diary/assets/{name}", permitAll),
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
const placeQuery = t.Object({
  type: t.Optional(t.Union([t.Literal("primary"), t.Literal("partial")])),
  id: t.Optional(t.String()),
  offset: t.Optional(t.Integer({ minimum: 0 })),
  search: t.Optional(t.String()),
  as: t.Optional(t.String()),
});

export function pageRoutes(gate: DiaryGate, repositories: Repositories) {
  return new Elysia()
    .use(gate.plugin)
    .get("/", ({ redirect }) => redirect("/diary", 303), hidden)
    .get(
      "/diary",
      async ({ principal, request, query }) => {
        if (!principal.authenticated) return toSignIn(request, addressOf(query));
        const sampleUser = sampleUserFor(gate, principal, query.as);
        const viewer = sampleUser ?? principal;
        const place = { ...query, as: sampleUser && query.as };
        const html = renderDiary({
          ...(await loadPage(repositories, viewer, place)),
          place,
          viewer,
          signedIn: principal,
          tour: tourFor(gate, principal),
          csrfToken: (await gate.csrfToken(request)) ?? "",
        });
        return new Response(html, { headers: { ...HEADERS, "content-type": "text/html; charset=utf-8" } });
      },
      { ...hidden, query: placeQuery },
    )
    .get(
      "/diary/assets/:name",
      ({ params }) => {
        const locate = ASSETS.get(params.name);
        if (!locate) throw new Problem(404, "not-found", "There is no such file.");
        return new Response(Bun.file(locate()), { headers: { ...HEADERS, "cache-control": "max-age=300" } });
      },
      hidden,
    );
}

/** htmx would follow a plain redirect itself, and swap the sign-in page into the diary. */
function toSignIn(request: Request, next: string): Response {
  const location = `/admin/login?${new URLSearchParams({ next })}`;
  return request.headers.has("hx-request")
    ? new Response(null, { headers: { ...HEADERS, "hx-redirect": location } })
    : new Response(null, { status: 303, headers: { ...HEADERS, location } });
}
