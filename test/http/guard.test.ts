import { afterAll, beforeAll, describe, expect, spyOn, test } from "bun:test";
import { Elysia, t } from "elysia";
import {
  authenticated,
  can,
  crudScopes,
  defineCatalog,
  definePolicy,
  hasIp,
  http,
  Problem,
  permitAll,
} from "../../src";
import { createConnection } from "../../src/http/connection";
import { parseIpRange } from "../../src/policy/ip-range";
import { type StartedGate, startGate } from "../support/gate";
import { rawRequest } from "../support/raw-http";
import { recordingLogger } from "../support/recording-logger";

const catalog = defineCatalog({ note: { scopes: crudScopes } });
const policy = definePolicy(
  catalog,
  {
    main: [
      http("*", "/open/**", permitAll),
      http("*", "/notes/**", can("note:list")),
      http("GET", "/local", hasIp("127.0.0.0/8")),
      http("GET", "/office", hasIp("203.0.113.0/24")),
      http("*", "/own/**", authenticated),
    ],
    legacy: [http("GET", "/legacy", can("note:delete"))],
  },
  { reportOnly: ["legacy"] },
);

const logger = recordingLogger();
const events: any[] = [];
let server: StartedGate;
let reader: Awaited<ReturnType<StartedGate["userWith"]>>;

beforeAll(async () => {
  server = await startGate({
    policy,
    logger,
    limits: { bodyBytes: 2000, jsonBytes: 1000, jsonDepth: 8 },
    onDecision(event) {
      events.push(event);
      throw new Error("a broken hook");
    },
    app: (gate) =>
      new Elysia()
        .use(
          new Elysia()
            .onError(() => new Response("swallowed"))
            .use(gate.plugin)
            .get("/own/denied", () => Promise.reject(new Problem(403, "field-forbidden", "No."))),
        )
        .use(gate.problemDocuments)
        .get("/open/blind", ({ query }) => query.name ?? "blind")
        .get("/open/named", ({ principal }: any) => principal.username)
        .get("/open/whole", (context: any) => [context].map((each) => each[`princ${"ipal"}`].username)[0])
        .get("/notes/:id", ({ principal }: any) => principal.username)
        .post("/notes/raw", async ({ request }) => (await request.text()).length)
        .post("/notes/json", ({ body }) => body, {
          body: t.Object({ password: t.String({ maxLength: 5 }), more: t.Optional(t.Any()) }),
        })
        .get("/own/broken", () => Promise.reject(new Error("select * from secrets")))
        .get("/local", () => "local")
        .get("/office", () => "office")
        .get("/legacy", () => "legacy"),
  });
  reader = await server.userWith(["note:list"]);
});
afterAll(() => server.close());

const text = async (path: string, token?: string) => (await server.request("GET", path, { token })).text();

test("a refusal is a problem document that tells nothing of the rule, and its id is in the log", async () => {
  const other = await server.userWith([]);
  const [anonymous, forbidden] = [
    await server.request("GET", "/notes/1", { token: "junk" }),
    await server.request("GET", "/notes/1", other),
  ];
  expect([anonymous.status, anonymous.headers.get("www-authenticate"), ((await anonymous.json()) as any).code]).toEqual(
    [401, "Bearer", "unauthenticated"],
  );
  expect(forbidden.headers.get("content-type")).toBe("application/problem+json");
  expect(await forbidden.json()).toEqual({
    type: "about:blank",
    title: "Forbidden",
    status: 403,
    code: "forbidden",
    detail: "You are not allowed to do this.",
  });
  const line = logger.lines.find(({ fields }) => fields?.requestId === forbidden.headers.get("x-request-id"));
  expect(line?.fields).toMatchObject({ path: "/notes/1", rule: "main#1", username: other.username });
  expect(JSON.stringify(logger.lines)).not.toContain(other.token);
});

test("the decision hook hears each decision, and cannot change one by failing", async () => {
  expect(await text("/notes/9", reader.token)).toBe(reader.username);
  expect(events.at(-1)).toMatchObject({
    outcome: "allowed",
    method: "GET",
    path: "/notes/9",
    endpoint: "/notes/:id",
    ip: "127.0.0.1",
  });
});

test("a public route looks at the token only if its handler asks who calls", async () => {
  const identify = spyOn(server.parts.identity.authenticator, "identify");
  expect([await text("/open/blind", reader.token), identify.mock.calls.length]).toEqual(["blind", 0]);
  expect([await text("/open/named", reader.token), await text("/open/whole", reader.token)]).toEqual([
    reader.username,
    reader.username,
  ]);
  expect([await text("/open/named"), await text("/open/named", "junk"), identify.mock.calls.length]).toEqual([
    "anonymous",
    "anonymous",
    4,
  ]);
  identify.mockRestore();
});

test("when identity fails or the grants are stale, guarded routes answer 503 and public ones go on", async () => {
  const faults = [
    () =>
      spyOn(server.parts.identity.authenticator, "identify").mockImplementation(() =>
        Promise.reject(new Error("down")),
      ),
    () => spyOn(server.parts.directory, "isCurrent").mockReturnValue(false),
  ];
  for (const fault of faults) {
    const spy = fault();
    const seen = [(await server.request("GET", "/notes/1", reader)).status, await text("/open/named", reader.token)];
    spy.mockRestore();
    expect(seen).toEqual([503, "anonymous"]);
  }
});

test("a denial that a handler throws survives an earlier onError", async () => {
  const response = await server.request("GET", "/own/denied", reader);
  expect([response.status, ((await response.json()) as any).code]).toEqual([403, "field-forbidden"]);
});

test("a report-only module lets a denial through, and says so at start and each time", async () => {
  expect(await text("/legacy", reader.token)).toBe("legacy");
  expect(logger.lines.findLast(({ level }) => level === "warn")).toMatchObject({
    message: expect.stringContaining("Would deny"),
    fields: { rule: "legacy#0" },
  });
  expect(logger.lines.find(({ message }) => message.startsWith("The policy has"))?.message).toContain("report-only");
});

describe("problem documents", () => {
  test("name what is invalid without quoting it", async () => {
    const response = await server.request("POST", "/notes/json", { ...reader, body: { password: "hunter22" } });
    const body = await response.text();
    expect([response.status, JSON.parse(body).errors[0].path]).toEqual([422, "/password"]);
    expect(body).not.toContain("hunter22");
  });

  test("keep a failure's text in the log", async () => {
    const response = await server.request("GET", "/own/broken", reader);
    expect(response.status).toBe(500);
    expect(await response.text()).not.toContain("secrets");
    expect(logger.lines.find(({ message }) => message === "A handler failed.")?.fields.error.message).toContain(
      "secrets",
    );
    expect(await (await server.request("GET", "/nowhere")).json()).toMatchObject({ status: 404, code: "not-found" });
  });
});

describe("bodies", () => {
  const post = async (path: string, body: string, chunked = false) => {
    const headers = { "Content-Type": "application/json", ...(chunked && { "Transfer-Encoding": "chunked" }) };
    if (!chunked) return rawRequest(server.port, `POST ${path}`, { token: reader.token, headers, body });
    const stream = new ReadableStream({
      async start(controller) {
        controller.enqueue(Buffer.from(body));
        await Bun.sleep(1);
        controller.close();
      },
    });
    const response = await fetch(server.url + path, {
      method: "POST",
      body: stream,
      headers: { ...headers, authorization: `Bearer ${reader.token}` },
    });
    return { status: response.status, text: await response.text() };
  };
  const nested = (depth: number) => `{"password":"[[[[[","more":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)}}`;

  test.each([false, true])("are left for the handler to read, up to their limits (chunked: %p)", async (chunked) => {
    expect((await post("/notes/raw", "x".repeat(2000), chunked)).text).toEndWith("2000");
    expect(await post("/notes/raw", "x".repeat(2001), chunked)).toMatchObject({
      status: 413,
      text: expect.stringContaining("2000 bytes"),
    });
    expect(await post("/notes/json", `"${"x".repeat(999)}"`, chunked)).toMatchObject({
      status: 413,
      text: expect.stringContaining("1000 bytes"),
    });
    expect((await post("/notes/json", nested(8), chunked)).status).toBe(200);
    expect(await post("/notes/json", nested(9), chunked)).toMatchObject({
      status: 400,
      text: expect.stringContaining("json-too-deep"),
    });
    expect(await post("/notes/json", "{", chunked)).toMatchObject({
      status: 400,
      text: expect.stringContaining("malformed-body"),
    });
  });

  test("of a caller without the right are never waited for", async () => {
    const headers = { "Content-Type": "application/json", "Content-Length": "500" };
    expect((await rawRequest(server.port, "POST /notes/json", { headers })).status).toBe(401);
  });
});

describe("the caller's address", () => {
  test("is the socket's, whatever an untrusted peer forwards", async () => {
    const headers = { "x-forwarded-for": "203.0.113.5" };
    expect([
      (await server.request("GET", "/local", { headers })).status,
      (await server.request("GET", "/office", { headers })).status,
    ]).toEqual([200, 401]);
  });

  test("is unknown, and denies, for a request that came over no socket", async () => {
    expect((await server.app.handle(new Request("http://localhost/local"))).status).toBe(401);
  });

  test.each([
    ["203.0.113.5", "203.0.113.5"],
    ["203.0.113.5, 198.51.100.7, 127.0.0.2", "198.51.100.7"],
    ["[2001:db8::1]:443", "2001:db8::1"],
    ["203.0.113.5, nonsense", undefined],
  ])("behind a trusted proxy that forwards %p is %p", (forwarded, expected) => {
    const { clientIp } = createConnection([parseIpRange("127.0.0.0/8")], () => "127.0.0.1");
    expect(clientIp(new Request("http://localhost/", { headers: { "x-forwarded-for": forwarded } }))).toBe(
      expected as any,
    );
  });

  test("counts as HTTPS only on a trusted proxy's word", () => {
    const request = new Request("http://localhost/", { headers: { "x-forwarded-proto": "https" } });
    expect(
      [[parseIpRange("127.0.0.1")], []].map((proxies) =>
        createConnection(proxies, () => "127.0.0.1").isSecure(request),
      ),
    ).toEqual([true, false]);
  });
});

test("two answers with one problem share no headers", () => {
  const problem = new Problem(403, "forbidden", "No.");
  problem.toResponse().headers.set("access-control-allow-origin", "https://a.example");
  expect(problem.toResponse().headers.has("access-control-allow-origin")).toBe(false);
});
