import { can } from "../policy/access";
import { http } from "../policy/matchers";
import { ownRoutes, type Part } from "./part";

export interface DocsDeps {
  readonly path: string;
  /** Where a browser without an identity is sent, if the console is on. */
  readonly signInPath: string | undefined;
  document(): Promise<object>;
}

const CSP =
  "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; connect-src 'self'; frame-ancestors 'none'; base-uri 'none'";

// Tried requests leave the console's cookie out, so that they show what the pasted token may do.
const START_SCRIPT = `const { spec } = document.getElementById("docs").dataset;
SwaggerUIBundle({
  url: spec,
  dom_id: "#docs",
  validatorUrl: null,
  requestInterceptor: (request) => Object.assign(request, { credentials: request.loadSpec ? "same-origin" : "omit" }),
});`;

/** The OpenAPI document, and a page for it that loads nothing from outside. */
export function createDocsPart({ path, signInPath, document }: DocsDeps): Part {
  const base = Bun.escapeHTML(path);
  const page = `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>API docs</title>
<link rel="icon" href="data:,"><link rel="stylesheet" href="${base}/swagger-ui.css"></head>
<body><main id="docs" data-spec="${base}/json"></main>
<script src="${base}/swagger-ui-bundle.js"></script><script src="${base}/start.js"></script></body>
</html>`;
  const text = (body: string, type: string): Response =>
    new Response(body, { headers: { "content-type": `${type}; charset=utf-8`, "content-security-policy": CSP } });
  const packaged = (name: string): Response =>
    new Response(Bun.file(Bun.resolveSync(`swagger-ui-dist/${name}`, import.meta.dir)), {
      headers: { "cache-control": "private, max-age=3600" },
    });
  const handlers: Record<string, () => Response | Promise<Response>> = {
    [path]: () => text(page, "text/html"),
    [`${path}/json`]: async () => Response.json(await document()),
    [`${path}/start.js`]: () => text(START_SCRIPT, "text/javascript"),
    [`${path}/swagger-ui.css`]: () => packaged("swagger-ui.css"),
    [`${path}/swagger-ui-bundle.js`]: () => packaged("swagger-ui-bundle.js"),
  };
  const routes = ownRoutes();
  for (const [route, handler] of Object.entries(handlers)) routes.get(route, handler, { detail: { hide: true } });
  return {
    routes,
    rules: Object.keys(handlers).map((route) => http("GET", route, can("coverage:docs"))),
    refuse(problem, request) {
      const wantsPage = problem.status === 401 && request.headers.get("accept")?.includes("text/html");
      return wantsPage && signInPath
        ? new Response(null, { status: 303, headers: { location: `${signInPath}?next=${encodeURIComponent(path)}` } })
        : undefined;
    },
  };
}
