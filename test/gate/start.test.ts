import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { Elysia } from "elysia";
import {
  analyze,
  can,
  crudScopes,
  defineCatalog,
  definePolicy,
  type Gate,
  http,
  permitAll,
  portcullis,
  StartRefused,
  subscribe,
} from "../../src";
import { freshDatabase } from "../support/databases";
import { startGate } from "../support/gate";
import { recordingLogger } from "../support/recording-logger";

const catalog = defineCatalog({ note: { scopes: crudScopes } });
const policy = definePolicy(catalog, { notes: [http("GET", "/notes/**", can("note:list"))] });
const at = (port: number) => ({ port, hostname: "127.0.0.1", signals: false });
const get = (app: any, path: string): Promise<Response> => app.handle(new Request(`http://localhost${path}`));

describe("one gate", () => {
  const logger = recordingLogger();
  let database: Awaited<ReturnType<typeof freshDatabase>>;
  let gate: Gate<any>;
  beforeAll(async () => {
    database = await freshDatabase("postgres");
    gate = await portcullis({ policy, logger, databaseUrl: database.databaseUrl });
  });
  afterAll(async () => {
    await gate.close();
    await database.dispose();
  });

  async function refusal(app: any): Promise<StartRefused> {
    const error = await gate.listen(app, at(0)).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(StartRefused);
    expect(app.server).toBeNull();
    expect((await get(app, "/notes")).status).toBe(503);
    return error;
  }

  test("refuses uncovered routes, each with a rule to paste, and binds nothing", async () => {
    const { message } = await refusal(
      new Elysia()
        .use(gate.plugin)
        .delete("/notes/:id", "x")
        .use(Promise.resolve(new Elysia().get("/lazy", "x"))),
    );
    expect(message).toStartWith("Portcullis will not start: 2 problems.\n\n  DELETE /notes/:id has no rule.\n");
    expect(message).toContain('http("DELETE", "/notes/{id}", can("note:delete"))');
    expect(message).toContain("GET /lazy has no rule.");
  });

  test.each([
    [
      "a route before the plugin",
      () => new Elysia().get("/notes/early", "x").use(gate.plugin),
      /GET \/notes\/early is registered before the plugin[\s\S]*use\(gate\.plugin\)/,
    ],
    [
      "the same under precompile",
      () => new Elysia({ precompile: true }).get("/notes/early", () => "x").use(gate.plugin),
      /before the plugin/,
    ],
    [
      "a route outside the group that has the plugin",
      () => new Elysia().group("/notes", (group) => group.use(gate.plugin).get("/a", "x")).get("/notes/b", "x"),
      /1 problem[\s\S]*\/notes\/b/,
    ],
    [
      "serve.routes",
      () => new Elysia({ serve: { routes: { "/notes/raw": new Response("x") } } as any }).use(gate.plugin),
      /\/notes\/raw is in serve\.routes/,
    ],
    ["aot: false", () => new Elysia({ aot: false }).use(gate.plugin), /aot: false/],
  ])("refuses %s as unguarded", async (_, build, message) => {
    const error = await refusal(build());
    expect(error.message).toMatch(message);
    expect(error.report.findings.filter(({ severity }) => severity === "error").map(({ kind }) => kind)).toEqual([
      "unguarded",
    ]);
  });

  test("refuses a route in the place of one of its own", async () => {
    expect((await refusal(new Elysia().use(gate.plugin).get("/swagger", "x"))).message).toContain("docs: false");
  });

  test("answers 503 to everything until sealed, and logs the fix once", async () => {
    const app = new Elysia().use(gate.plugin).get("/notes", "x");
    for (const path of ["/notes", "/nowhere"]) expect((await get(app, path)).status).toBe(503);
    expect(logger.text("error").match(/never sealed.*gate\.listen/g)).toHaveLength(1);
    await gate.seal(app);
    expect([(await get(app, "/notes")).status, (await get(app, "/nowhere")).status, app.server]).toEqual([
      401,
      404,
      null,
    ]);
  });

  test("analyze gives the same report before and after sealing, with the gate's endpoints", async () => {
    const app = new Elysia().use(gate.plugin).get("/notes", "x");
    const before = await analyze(policy, app);
    await gate.seal(app);
    expect(await analyze(policy, app)).toEqual(before);
    expect(before.endpoints).toContainEqual(
      expect.objectContaining({ method: "POST", path: "/auth/login", status: "covered" }),
    );
  });

  test("prints the set-up link, and refuses a port that is in use", async () => {
    const { port } = await gate.listen(new Elysia().use(gate.plugin), at(0));
    expect(logger.text("info")).toContain(`http://127.0.0.1:${port}/admin/setup?token=`);
    await expect(gate.listen(new Elysia().use(gate.plugin), at(port))).rejects.toMatchObject({ code: "port-in-use" });
    await expect(gate.listen(new Elysia().use(gate.plugin), "http")).rejects.toThrow(/port \(PORT\)/);
  });
});

test("a declared channel without a rule stops the start", async () => {
  const routes = (_: any, gate: any) => void gate.channel("/topic/notes/{id}");
  await expect(startGate({ policy, routes })).rejects.toThrow(
    /SUBSCRIBE \/topic\/notes\/\{id\} has no rule\.\n.*subscribe\("\/topic\/notes\/\{id\}"/,
  );
});

test("a clean policy starts without a warning, and a catch-all permitAll with one", async () => {
  const small = defineCatalog({ note: { scopes: { list: {} } } });
  const notes = [http("GET", "/notes", can("note:list")), subscribe("/topic/notes", can("note:list"))];
  const warnings = [];
  for (const rest of [[], [http("*", "/**", permitAll)]]) {
    const logger = recordingLogger();
    const routes = (app: any, gate: any) => {
      gate.channel("/topic/notes");
      return app.get("/notes", "x");
    };
    const server = await startGate({ policy: definePolicy(small, { notes, rest }), logger, routes });
    expect((await server.request("GET", "/admin/api/roles")).status).toBe(401);
    await server.close();
    warnings.push(logger.text("warn"));
  }
  expect(warnings).toEqual(["", expect.stringContaining("rest#0")]);
});

test("closing lets a request in flight finish, and then frees the port", async () => {
  const [arrived, release] = [Promise.withResolvers<void>(), Promise.withResolvers<string>()];
  const slow = () => {
    arrived.resolve();
    return release.promise;
  };
  const server = await startGate({ policy, drainTimeoutMs: 30_000, routes: (app) => app.get("/notes", slow) });
  const answer = server.request("GET", "/notes", { token: server.adminToken });
  await arrived.promise;
  expect(server.gate.ready).toBe(true);
  const closed = server.close();
  expect(server.gate.ready).toBe(false);
  await Bun.sleep(50);
  release.resolve("done");
  expect(await (await answer).text()).toBe("done");
  await closed;
  await expect(server.request("GET", "/notes")).rejects.toThrow();
});
