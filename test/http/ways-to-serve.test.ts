import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { cors } from "@elysiajs/cors";
import { Elysia, file, t } from "elysia";
import { can, crudScopes, defineCatalog, definePolicy, http, permitAll } from "../../src";
import { type StartedGate, startGate } from "../support/gate";
import { rawRequest, upgradeHeaders } from "../support/raw-http";

const catalog = defineCatalog({ note: { scopes: crudScopes } });
const policy = definePolicy(catalog, {
  all: [http("GET", "/forward", permitAll), http("*", "/in/**", can("note:list"))],
});

describe.each([false, true])("with precompile %p", (precompile) => {
  let server: StartedGate;
  let holder: string;
  let other: string;
  let ran = 0;
  const logged: number[] = [];
  const secret = () => {
    ran++;
    return "secret";
  };
  const noop = () => {};

  beforeAll(async () => {
    server = await startGate({
      policy,
      app(gate) {
        const app: any = new Elysia({ precompile })
          .use(cors({ origin: "https://app.example" }))
          .onError(({ code }) => (code === "NOT_FOUND" ? undefined : new Response("swallowed")))
          .use(gate.plugin)
          .onAfterResponse(({ set }) => void logged.push(Number(set.status)))
          .get("/in/plain", secret)
          .get("/in/param/:id", secret)
          .get("/in/optional/:id?", secret)
          .get("/in/rest/*", secret)
          .get("/in/žltý/:id", secret)
          .group("/in/group", (group) => group.get("/a", secret))
          .guard({ query: t.Object({ n: t.Optional(t.Number()) }) }, (guarded) => guarded.get("/in/guard", secret))
          .use(new Elysia({ prefix: "/in/nested" }).use(gate.plugin).use(new Elysia().get("/deep", secret)))
          .ws("/in/socket", { open: secret, message: noop })
          .ws("/in/socket/:room", { open: secret, message: noop })
          .use(async (same) => same.get("/in/async", secret))
          .use(Promise.resolve({ default: new Elysia().get("/in/lazy", secret) }))
          .mount("/in/mount", () => new Response(secret()))
          .mount("/in/inner", new Elysia().get("/a", secret))
          .get("/in/value", "secret")
          .get("/in/response", new Response("secret"))
          .get("/in/hooked-value", "secret", { parse: noop, transform: noop, beforeHandle: noop, afterHandle: noop })
          .get("/in/file", file(import.meta.path))
          .get("/in/blob", Bun.file(import.meta.path))
          .all("/in/all", secret)
          .route("PURGE", "/in/purge", secret)
          .post("/in/body", secret, { body: t.Object({ n: t.Number() }) })
          .get("/forward", ({ request }) =>
            app.handle(new Request("http://localhost/in/plain", { headers: request.headers })),
          );
        return app;
      },
    });
    holder = (await server.userWith(["note:read"])).token;
    other = (await server.userWith(["note:write"])).token;
  });
  afterAll(() => server.close());

  async function expectGuarded(line: string, allowed = 200, options = {}) {
    const before = ran;
    const refusals = [
      await rawRequest(server.port, line, options),
      await rawRequest(server.port, line, { ...options, token: other }),
    ];
    expect(refusals.map(({ status }) => status)).toEqual([401, 403]);
    expect(refusals.filter(({ text }) => text.includes("secret"))).toEqual([]);
    expect(ran).toBe(before);
    expect((await rawRequest(server.port, line, { ...options, token: holder })).status).toBe(allowed);
  }

  const paths = [
    "plain",
    "plain/",
    "param/1",
    "param/1/",
    "optional",
    "optional/1",
    "rest/a/b",
    "%C5%BElt%C3%BD/1",
    "group/a",
    "guard",
    "nested/deep",
    "async",
    "lazy",
    "mount",
    "mount/a/b",
    "inner/a",
    "value",
    "response",
    "hooked-value",
    "file",
    "blob",
    "all",
  ];
  test.each(paths)("GET /in/%s", (path) => expectGuarded(`GET /in/${path}`));

  test.each([
    "HEAD /in/plain",
    "HEAD /in/param/1",
    "HEAD /in/value",
    "HEAD /in/all",
    "DELETE /in/all",
    "POST /in/mount/a",
    "PURGE /in/purge",
    "GET /forward",
  ])("%s", (line) => expectGuarded(line));

  test.each(["/in/socket", "/in/socket/1"])("the upgrade of %s", (path) =>
    expectGuarded(`GET ${path}`, 101, { headers: upgradeHeaders }),
  );

  test.each(["{", '{"n":"x"}'])(
    "the body %s is refused for its caller first, and onError cannot change that",
    async (body) => {
      const options = { body, headers: { "Content-Type": "application/json" } };
      await expectGuarded(
        "POST /in/body",
        (await rawRequest(server.port, "POST /in/body", { ...options, token: holder })).status,
        options,
      );
      expect((await rawRequest(server.port, "POST /in/body", { ...options, token: holder })).text).toContain(
        "swallowed",
      );
    },
  );

  test("a preflight needs no identity, and a browser may read a refusal", async () => {
    const headers = { origin: "https://app.example", "access-control-request-method": "POST" };
    for (const [method, path, status] of [
      ["OPTIONS", "/in/body", 204],
      ["GET", "/in/plain", 401],
      ["OPTIONS", "/auth/login", 204],
      ["POST", "/auth/login", 422],
    ] as const) {
      const response = await server.request(method, path, { headers });
      expect([path, response.status, response.headers.get("access-control-allow-origin")]).toEqual([
        path,
        status,
        "https://app.example",
      ]);
    }
  });

  test("an access log sees refusals", () => {
    expect(logged).toContain(401);
    expect(logged).toContain(403);
  });

  test("a route that is added or replaced after sealing is denied, though a rule would match it", async () => {
    server.app.get("/in/late", secret).get("/in/late/:id", secret).get("/in/group/a", secret).compile();
    const before = ran;
    for (const path of ["/in/late", "/in/late/1", "/in/group/a"]) {
      const response = await server.app.handle(
        new Request(`http://localhost${path}`, { headers: { authorization: `Bearer ${holder}` } }),
      );
      expect(response.status).toBe(403);
    }
    expect((await server.request("GET", "/in/late", { token: holder })).status).toBe(403);
    expect(ran).toBe(before);
    await expectGuarded("GET /in/param/1");
  });

  test("the routes of a sealed application stay shut when another one uses it", async () => {
    const parent = new Elysia().use(server.app);
    const before = ran;
    for (const path of ["/in/plain", "/admin/metrics"])
      expect((await parent.handle(new Request(`http://localhost${path}`))).status).toBe(503);
    expect(ran).toBe(before);
  });
});
