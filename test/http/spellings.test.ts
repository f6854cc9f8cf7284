import { afterAll, beforeAll, beforeEach, expect, test } from "bun:test";
import { Elysia, t } from "elysia";
import { can, crudScopes, custom, defineCatalog, definePolicy, denyAll, http, permitAll } from "../../src";
import { type StartedGate, startGate } from "../support/gate";
import { rawRequest } from "../support/raw-http";

const catalog = defineCatalog({ note: { scopes: crudScopes } });
const guarded = can("note:list");
const policy = definePolicy(catalog, {
  all: [
    http("GET", "/", permitAll),
    http("GET", "/public", permitAll),
    http("GET", "/vault/**", guarded),
    http("GET", "/u/me", permitAll),
    http("GET", "/u/{id}", guarded),
    http("GET", "/v/me", permitAll),
    http("*", "/v/{id}", guarded),
    http("GET", "/doc/secret", guarded),
    http("GET", "/doc/{name}", permitAll),
    http("GET", "/files/secret/**", guarded),
    http("GET", "/files/**", permitAll),
    http("*", "/m/open/**", permitAll),
    http("*", "/m/**", guarded),
    http("GET", "/n/1", denyAll),
    http("GET", "/n/{id}", permitAll),
    http(
      "GET",
      "/echo/{id}",
      custom("slash", ({ params }) => params.id === "a%2Fb"),
    ),
    http(
      "GET",
      "/rejects",
      custom("rejects", () => Promise.reject(new Error("broken"))),
    ),
    http("HEAD", "/page", permitAll),
    http("GET", "/page", guarded),
  ],
});

let server: StartedGate;
let token: string;
let ran: string[] = [];
const secret = (name: string) => () => {
  ran.push(name);
  return "secret";
};

beforeAll(async () => {
  server = await startGate({
    policy,
    routes: (app) =>
      app
        .get("/", () => "open")
        .get("/public", () => "open")
        .get("/vault/:id", secret("vault"))
        .get("/u/me", () => "open")
        .get("/u/:id", secret("user"))
        .get("/v/me", () => "open")
        .all("/v/:id", secret("any user"))
        .get("/doc/:name", ({ params }: any) => (params.name === "secret" ? secret("doc")() : "open"))
        .get("/files/*", ({ params }: any) =>
          decodeURIComponent(params["*"]).includes("secret") ? secret("file")() : "open",
        )
        .mount(
          "/m",
          new Elysia().get("/secret", secret("mounted")).get("/open/:name", () => "open"),
        )
        .get("/n/:id", ({ params }: any) => (params.id === 1 ? secret("one")() : "open"), {
          params: t.Object({ id: t.Numeric() }),
        })
        .get("/echo/:id", ({ params }: any) => params.id)
        .get("/rejects", secret("rejects"))
        .get("/page", secret("page")),
  });
  token = (await server.userWith(["note:list"])).token;
});
afterAll(() => server.close());
beforeEach(() => {
  ran = [];
});

test.each(["/vault/1", "/u/7", "/v/7", "/doc/secret", "/files/secret/a", "/m/secret", "/page"])(
  "%s runs for a holder, so the refusals below mean something",
  async (path) => {
    expect((await rawRequest(server.port, `GET ${path}`, { token })).status).toBe(200);
    expect(ran).toHaveLength(1);
  },
);

test.each(["/public", "/u/me", "/v/me", "/doc/other", "/files/", "/files/a/b%20c", "/m/open/a", "/n/2", "/n/02"])(
  "%s is open",
  async (path) => {
    expect(await rawRequest(server.port, `GET ${path}`)).toMatchObject({
      status: 200,
      text: expect.stringContaining("open"),
    });
  },
);

test.each([
  ["GET /vault/..\\public", "localhost"],
  ["GET /vault/public", "a"],
  ["GET /vault/%2e%2e", "localhost"],
  ["GET /vault/..", "localhost"],
  ["GET /vault/1", ""],
  ["GET /vault/1", null],
  ["GET /vault/1", "localhost/public?"],
  ["GET /vault/1/", "localhost"],
  ["GET /vault/1?/public", "localhost"],
  ["GET /vault/1#/public", "localhost"],
  ["GET http://localhost/vault/1", "localhost"],
  ["GET /public/../vault/1", "localhost"],
  ["HEAD /vault/1", "localhost"],
  ["HEAD /page", "localhost"],
  ["GET /u/%6de", "localhost"],
  ["GET /u/%6de/", "localhost"],
  ["GET /v/%6de", "localhost"],
  ["GET /doc/%73ecret", "localhost"],
  ["GET /doc/secret/", "localhost"],
  ["GET /files/%73ecret/a", "localhost"],
  ["GET /files/secret%2Fa", "localhost"],
  ["GET /files/a%2F..%2Fsecret/a", "localhost"],
  ["GET /files/a%5C..%5Csecret/a", "localhost"],
  ["GET /files/a/%2e%2e/secret/a", "localhost"],
  ["GET /files//secret/a", "localhost"],
  ["GET /files/%zz/secret", "localhost"],
  ["GET /m/open/../secret", "localhost"],
  ["GET /m/open/..\\secret", "localhost"],
  ["GET /m/open/%2e%2e/secret", "localhost"],
  ["GET /xx/m/open/secret", "a"],
  ["GET /n/01", "localhost"],
  ["GET /n/1.0", "localhost"],
  ["GET /rejects", "localhost"],
])("%s with the host %p does not run a guarded handler", async (line, host) => {
  const { status } = await rawRequest(server.port, line, { host });
  expect(ran).toEqual([]);
  expect([400, 401, 404]).toContain(status);
});

test.each(["a%2Fb", "a%252Fb"])("the rule sees %s as the handler does", async (id) => {
  expect((await rawRequest(server.port, `GET /echo/${id}`)).text).toEndWith("a%2Fb");
  expect((await rawRequest(server.port, "GET /echo/a")).status).toBe(401);
});
