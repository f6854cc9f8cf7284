import { afterAll, beforeAll, expect, test } from "bun:test";
import { analyze, authenticated, defineCatalog, definePolicy, denyAll, http, subscribe } from "../../src";
import { connectSocket } from "../../src/testing/test-socket";
import { startGate } from "../support/gate";
import { recordingLogger } from "../support/recording-logger";

const catalog = defineCatalog({ bill: { scopes: { read: {} } } });
const read = catalog.can("bill:read");
const policy = definePolicy(
  catalog,
  {
    enforced: [http("GET", "/secrets", read), subscribe("/topic/secrets", read)],
    billing: [http("GET", "/bills", read), subscribe("/topic/bills", read), http("*", "/**", denyAll)],
  },
  { reportOnly: ["billing"] },
);
const logger = recordingLogger();
let server: Awaited<ReturnType<typeof startGate>>;

beforeAll(async () => {
  server = await startGate({
    policy,
    logger,
    routes(app, gate) {
      for (const name of ["secrets", "bills"]) {
        app.get(`/${name}`, () => name);
        gate.channel(`/topic/${name}`);
      }
    },
  });
});
afterAll(() => server.close());

const reported = () =>
  logger.lines.filter(({ message }) => message.startsWith("Would deny")).map(({ fields }) => fields);

test("the start and the report say so, once", async () => {
  const warning = 'The module "billing" is report-only and NOT ENFORCED: it lets anyone through to 2 endpoints.';
  expect(logger.text("warn").split(warning)).toHaveLength(2);
  const { findings } = await (await server.request("GET", "/admin/api/coverage", { token: server.adminToken })).json();
  expect(findings).toContainEqual(expect.objectContaining({ kind: "report-only", message: warning }));
});

test("a request that it would deny is logged and let through, and other modules still deny", async () => {
  const { token, username } = await server.userWith([]);
  const status = async (path: string, token?: string) => (await server.request("GET", path, { token })).status;
  expect([await status("/bills", token), await status("/bills", server.adminToken)]).toEqual([200, 200]);
  expect([await status("/secrets", token), await status("/secrets")]).toEqual([403, 401]);
  expect(reported().filter(({ path }) => path === "/bills")).toMatchObject([{ rule: "billing#0", username }]);
});

test("so is a subscription", async () => {
  const socket = await connectSocket(server.wsUrl, (await server.userWith([])).token);
  try {
    await socket.subscribe("/topic/bills");
    expect(reported()).toContainEqual(expect.objectContaining({ path: "/topic/bills", rule: "billing#1" }));
    await expect(socket.subscribe("/topic/secrets")).rejects.toThrow();
  } finally {
    socket.close();
  }
});

test("its catch-all opens none of Portcullis's own endpoints", async () => {
  const { token } = await server.userWith([]);
  for (const path of ["/admin/api/roles", "/admin/api/coverage", "/admin/metrics"]) {
    const answers = [await server.request("GET", path), await server.request("GET", path, { token })];
    expect(answers.map(({ status }) => status)).toEqual([401, 403]);
  }
  const { endpoints } = await analyze(policy, server.app);
  const open = endpoints.filter(({ rules }) => rules.some((id) => id.startsWith("billing")));
  expect(open.map(({ path }) => path)).toEqual(["/bills", "/topic/bills"]);
});

test("a denied caller learns nothing of the rule, and the log does", async () => {
  const response = await server.request("GET", "/secrets", { token: (await server.userWith([])).token });
  expect(`${[...response.headers]} ${await response.text()}`).not.toMatch(/enforced|bill:read|report-only\.test/);
  expect(logger.lines.at(-1)).toMatchObject({ message: "Denied.", fields: { rule: "enforced#0" } });
});

test("coverage is still required", async () => {
  const partial = definePolicy(catalog, { m: [http("GET", "/a", authenticated)] }, { reportOnly: ["m"] });
  await expect(startGate({ policy: partial, routes: (app) => app.get("/b", "") })).rejects.toThrow(/\/b has no rule/);
});
