import { expect, spyOn, test } from "bun:test";
import { defineCatalog, definePolicy } from "../../src";
import { readSettings } from "../../src/gate/settings";

const policy = definePolicy(defineCatalog({}), {});

test.each([
  [{ policy: undefined }, {}, "policy"],
  [{}, { DATABASE_URL: "mysql://root:hunter2@localhost/db" }, "DATABASE_URL"],
  [{}, { PORTCULLIS_PUBLIC_URL: "app.example.com" }, "PORTCULLIS_PUBLIC_URL"],
  [{}, { PORTCULLIS_TRUSTED_PROXIES: "127.0.0.1, proxy" }, "PORTCULLIS_TRUSTED_PROXIES"],
  [{}, { PORTCULLIS_LOG: "loud" }, "PORTCULLIS_LOG"],
  [{ limits: { jsonDepth: 0 } }, {}, "limits.jsonDepth"],
  [{ console: { prefix: "/admin/" } }, {}, "console.prefix"],
])("%j with %j is refused, naming %s", (options, env, name) => {
  const read = () => readSettings({ policy, ...options } as any, env);
  expect(read).toThrow(name);
  expect(read).not.toThrow("hunter2");
});

test("an option wins over the environment, and an empty variable counts as unset", () => {
  const env = { DATABASE_URL: "postgres://localhost/real", PORTCULLIS_SECRET: "from env", PORTCULLIS_DATA_DIR: "" };
  expect(readSettings({ policy, secret: "from code" }, env)).toMatchObject({
    databaseUrl: env.DATABASE_URL,
    secret: "from code",
    dataDir: ".portcullis",
  });
  expect(readSettings({ policy, dataDir: ":memory:" }, env).databaseUrl).toBeUndefined();
});

test("in production each log line is JSON, and a failed query's parameters stay out of it", () => {
  const written = spyOn(console, "warn").mockImplementation(() => {});
  const error = Object.assign(new Error("Failed query, params: hunter2", { cause: new Error("deadlock") }), {
    params: ["hunter2"],
  });
  readSettings({ policy }, { NODE_ENV: "production" }).log.error("Failed.", { error, path: "/a\nb" });
  const line = written.mock.calls[0]![0];
  written.mockRestore();
  expect(JSON.parse(line)).toMatchObject({
    level: "error",
    message: "Failed.",
    error: "Error: deadlock",
    path: "/a\nb",
  });
});
