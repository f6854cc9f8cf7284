import { afterAll, beforeAll, describe, expect, spyOn, test } from "bun:test";
import { Elysia, t } from "elysia";
import { allOf, anyOf, can, crudScopes, defineCatalog, definePolicy, hasIp, hasRole, http, permitAll } from "../../src";
import { launchBrowser, noBrowser, openWindow, submitSignIn } from "../support/browser";
import { ADMIN_PASSWORD, type StartedGate, startGate } from "../support/gate";

const catalog = defineCatalog({ note: { scopes: crudScopes } });
const policy = definePolicy(catalog, {
  site: [http("GET", "/v1/hello", permitAll)],
  notes: [http("GET", "/v1/notes/{id}", anyOf(can("note:detail"), hasRole("editor")))],
});
const app = (gate: any) =>
  new Elysia({ prefix: "/v1" })
    .use(gate.plugin)
    .get("/hello", "hello")
    .get("/notes/:id", ({ params }) => ({ id: params.id }), { response: t.Object({ id: t.String() }) })
    .onBeforeHandle({ as: "global" }, () => "a hook of the application");

describe("by default", () => {
  let server: StartedGate;
  beforeAll(async () => {
    server = await startGate({ policy, app });
  });
  afterAll(() => server.close());

  test("every own endpoint that is not meant to be public refuses a caller without an identity, and one without a role", async () => {
    const { token } = await server.userWith([]);
    const own = server.gate.policy.rules.filter(
      (rule) => rule.builtIn && rule.transport === "http" && rule.access.kind !== "permitAll",
    );
    expect(own.length).toBeGreaterThan(40);
    const passed = [];
    for (const { methods, pattern, access } of own) {
      const path = pattern.source.replace(/\{[^}]+\}|:\w+/g, "x");
      const upgrade = server.app.routes.some((route: any) => route.method === "WS" && route.path === path);
      for (const caller of access.kind === "authenticated" ? [undefined] : [undefined, token]) {
        const request = new Request(server.url + path, {
          method: methods[0],
          headers: { ...(caller && { authorization: `Bearer ${caller}` }), ...(upgrade && { upgrade: "websocket" }) },
        });
        const { status, headers } = await server.app.handle(request);
        const toSignIn = headers.get("location")?.startsWith("/admin/login");
        if (caller ? status !== 403 : status !== 401 && !toSignIn) passed.push(`${methods} ${path} ${status}`);
      }
    }
    expect(passed).toEqual([]);
  });

  test("the OpenAPI document gives each operation's security, access and refusals", async () => {
    const { paths, components } = (await (
      await server.request("GET", "/swagger/json", { token: server.adminToken })
    ).json()) as any;
    const note = paths["/v1/notes/{id}"].get;
    expect(note).toMatchObject({
      security: [{ bearer: [] }],
      "x-access": "note:detail or role editor",
      tags: ["notes"],
    });
    expect(note.description).toContain("note:detail or role editor");
    expect(Object.keys(note.responses)).toEqual(["200", "401", "403", "default"]);
    expect(Object.keys(note.responses[200].content)).toEqual(["application/json"]);
    expect([paths["/v1/hello"].get.security, paths["/v1/hello"].get.responses[401]]).toEqual([[], undefined]);
    expect(paths["/admin/api/roles"].post["x-access"]).toBe("role:create");
    expect(components.securitySchemes.bearer.scheme).toBe("bearer");
  });

  test.skipIf(noBrowser)(
    "the OpenAPI page asks for a sign-in, loads nothing from outside, and tries a request with a token",
    async () => {
      const browser = await launchBrowser();
      try {
        const { page } = await openWindow(browser);
        const asked: string[] = [];
        page.on("request", (request) => asked.push(request.url()));
        await page.goto(`${server.url}/swagger`);
        await submitSignIn(page, "admin", ADMIN_PASSWORD);
        const operation = page.locator(".opblock", { hasText: "/v1/notes/{id}" });
        await operation.locator(".opblock-summary-control").click();
        await operation.getByRole("button", { name: "Try it out" }).click();
        await operation.getByPlaceholder("id").fill("7");
        const execute = async () => {
          const answer = page.waitForResponse("**/v1/notes/7");
          await operation.getByRole("button", { name: "Execute" }).click();
          return (await answer).status();
        };
        expect(await execute()).toBe(401);
        await page.locator(".auth-wrapper .authorize").click();
        await page.locator(".modal-ux input").fill((await server.userWith(["note:detail"])).token);
        await page.locator(".modal-ux button.authorize").click();
        await page.locator(".modal-ux .btn-done").click();
        expect(await execute()).toBe(200);
        expect(asked.filter((url) => !url.startsWith(server.url) && !url.startsWith("data:"))).toEqual([]);
      } finally {
        await browser.close();
      }
    },
  );

  test("metrics count decisions by endpoint, for holders of coverage:metrics", async () => {
    const scraper = await server.userWith(["coverage:metrics"]);
    for (const path of ["/v1/hello", "/v1/hello"]) await server.request("GET", path);
    const text = await (await server.request("GET", "/admin/metrics", scraper)).text();
    expect(text).toContain(
      'portcullis_decisions_total{transport="http",method="GET",endpoint="/v1/hello",outcome="allowed"} 2\n',
    );
    expect(text).toContain("# TYPE portcullis_sockets gauge\n");
    expect((await server.request("GET", "/admin/api/coverage", scraper)).status).toBe(403);
  });

  test("an instance with stale grants is live, and not ready", async () => {
    const probes = () =>
      Promise.all(["live", "ready"].map(async (name) => (await server.request("GET", `/admin/health/${name}`)).status));
    expect(await probes()).toEqual([200, 200]);
    const stale = (["isCurrent", "seemsCurrent"] as const).map((name) =>
      spyOn(server.parts.directory, name).mockReturnValue(false),
    );
    const seen = [await probes(), server.gate.principal("admin")];
    for (const spy of stale) spy.mockRestore();
    expect(seen).toEqual([[200, 503], undefined]);
  });
});

test("a part can be moved, given other access, or turned off", async () => {
  const server = await startGate({
    policy,
    app,
    auth: { prefix: "/session" },
    api: { prefix: "/manage", access: (own) => allOf(hasIp("203.0.113.0/24"), own) },
    docs: { access: permitAll },
    console: false,
    realtime: false,
  });
  try {
    const token = await server.login("admin", ADMIN_PASSWORD);
    const statusOf = async (path: string) => (await server.request("GET", path, { token })).status;
    const paths = ["/session/me", "/auth/me", "/manage/roles", "/admin/api/roles", "/admin/login", "/ws"];
    expect(await Promise.all(paths.map(statusOf))).toEqual([200, 404, 403, 404, 404, 404]);
    expect((await server.request("GET", "/swagger/json")).status).toBe(200);
  } finally {
    await server.close();
  }
});
