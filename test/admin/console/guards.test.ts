import { afterAll, beforeAll, expect, test } from "bun:test";
import { ADMIN_PASSWORD } from "../../support/gate";
import { catalog, type Site, startSite } from "./site";

let site: Site;
beforeAll(async () => {
  site = await startSite();
});
afterAll(() => site.close());

const NEEDS = {
  "role:list": ["GET /roles", "GET /pick/roles", "GET /suggest/roles"],
  "role:detail": ["GET /roles/:name", "POST /roles/:name/tree"],
  "role:create": ["POST /roles", "POST /roles/:name/copy"],
  "role:update": ["POST /roles/:name", "POST /roles/:name/preview"],
  "role:delete": ["POST /roles/:name/delete"],
  "role:write": ["POST /audit/:id/restore"],
  "role:export": ["GET /export/roles"],
  "role:import": ["GET /import/roles", "POST /import/roles"],
  "user:list": ["GET /users", "GET /suggest/users"],
  "user:detail": ["GET /users/:username", "GET /users/:username/permissions", "GET /users/:username/sign-ins"],
  "user:create": ["POST /users"],
  "user:update": ["POST /users/:username/profile"],
  "user:disable": ["POST /users/:username/disabled"],
  "user:delete": ["POST /users/:username/delete"],
  "user:reset-password": ["POST /users/:username/password", "POST /users/:username/password-link"],
  "user:sign-out": ["POST /users/:username/sign-out"],
  "user:set-roles": ["POST /users/:username/give-roles", "POST /users/:username/take-role"],
  "user:assign": ["GET /pick/records", "POST /users/:username/assign", "POST /users/:username/unassign"],
  "user:list-keys": ["GET /keys"],
  "user:manage-keys": ["POST /keys", "POST /keys/:name/revoke"],
  "user:export": ["GET /export/users"],
  "user:import": ["GET /import/users", "POST /import/users"],
  "audit:read": ["GET /audit", "GET /audit/:id"],
  "coverage:read": [
    ...["GET /coverage", "GET /coverage/matrix", "GET /coverage/findings", "GET /export/coverage.csv"],
    ...["GET /export/coverage.json", "GET /explain", "GET /explain/denials", "GET /suggest/paths"],
  ],
};
const SIGNED_IN = ["GET /", "GET /account", "POST /account/password", "POST /logout"];
const PUBLIC = ["login", "setup", "password"].flatMap((page) => [`GET /${page}`, `POST /${page}`]);
const GUARDED = [...Object.values(NEEDS).flat(), ...SIGNED_IN];

const form = (fields: Record<string, string> = {}) => new URLSearchParams(fields).toString();

function call(endpoint: string, headers: Record<string, string>, body = "") {
  const [method, path] = endpoint.split(" ") as [string, string];
  return site.request(method, `/admin${path.replace(/\/:\w+/g, "/absent")}`, {
    body: method === "GET" ? undefined : body,
    headers: { "content-type": "application/x-www-form-urlencoded", ...headers },
  });
}

/** The headers that a signed-in page of the console sends. */
async function browserOf(username: string) {
  const { name, value } = await site.cookieOf(username);
  const cookie = `${name}=${value}`;
  const page = await (await call("GET /account", { cookie })).text();
  return { cookie, "hx-request": "true", "x-csrf-token": /name="csrf-token" content="([^"]+)"/.exec(page)![1]! };
}

test("the tables of this file name every endpoint of the console", async () => {
  const report = await site.request("GET", "/admin/api/coverage?module=portcullis/console", { token: site.adminToken });
  const { endpoints } = (await report.json()) as any;
  const served = endpoints.map(({ method, path }: any) => `${method} ${path.replace(/^\/admin\/?/, "/")}`);
  const others = ["GET /assets/:version/:file", expect.stringMatching(/^(GET|WS) \/live$/)];
  expect(served).toHaveLength(GUARDED.length + PUBLIC.length + others.length);
  expect(served).toEqual(expect.arrayContaining([...GUARDED, ...PUBLIC, ...others]));
});

test.each(Object.entries(NEEDS))(
  "%s opens its pages and actions, and all the rest together does not",
  async (key, endpoints) => {
    const needed = catalog.find(key)!;
    const others = catalog.permissions.filter((other) => !catalog.expand([other.key]).has(needed.index));
    const holder = await browserOf((await site.userWith([key])).username);
    const stranger = await browserOf((await site.userWith(others.map((other) => other.key))).username);
    for (const endpoint of endpoints) {
      expect([endpoint, (await call(endpoint, stranger)).status]).toEqual([endpoint, 403]);
      expect([endpoint, (await call(endpoint, holder)).status]).toBeOneOf(
        [200, 404, 422].map((status) => [endpoint, status]),
      );
    }
  },
);

test("without a sign-in, a page redirects to the sign-in page, and htmx is told to lead the window there", async () => {
  for (const endpoint of GUARDED) {
    const [plain, htmx] = [await call(endpoint, {}), await call(endpoint, { "hx-request": "true" })];
    expect([plain.status, htmx.status, await htmx.text()]).toEqual([303, 401, ""]);
    expect(plain.headers.get("location")).toStartWith("/admin/login");
    expect(htmx.headers.get("hx-redirect")).toStartWith("/admin/login");
  }
});

test("every change needs the CSRF token of its own sign-in", async () => {
  const [own, other] = [await browserOf("admin"), await browserOf("admin")];
  for (const endpoint of GUARDED.filter((endpoint) => endpoint.startsWith("POST"))) {
    for (const token of ["", other["x-csrf-token"]]) {
      const refused = await call(endpoint, { ...own, "x-csrf-token": token }, form({ name: "forged" }));
      expect([endpoint, refused.status, ((await refused.json()) as any).code]).toEqual([endpoint, 403, "csrf"]);
    }
  }
  expect(await site.gate.roles.get("forged")).toBeUndefined();
  await call("POST /roles", own, form({ name: "meant" }));
  expect(await site.gate.roles.get("meant")).toBeDefined();
});

const signIn = (headers: Record<string, string>, next = "") =>
  call("POST /login", headers, form({ username: "admin", password: ADMIN_PASSWORD, next }));

test("the forms before a sign-in are refused unless they come from this site", async () => {
  for (const headers of [{}, { origin: "https://elsewhere.example" }, { origin: "null" }] as Record<string, string>[]) {
    const answers = [await signIn(headers), await call("POST /setup", headers), await call("POST /password", headers)];
    expect(answers.map((answer) => [answer.status, answer.headers.getSetCookie()])).toEqual(Array(3).fill([403, []]));
  }
});

test("the cookie is HttpOnly and SameSite, and Secure over HTTPS", async () => {
  const [plain] = (await signIn({ origin: site.url })).headers.getSetCookie();
  expect(Bun.Cookie.parse(plain!)).toMatchObject({ httpOnly: true, sameSite: "lax", secure: false });

  const behindTls = await startSite({ publicUrl: "https://app.example.com" });
  try {
    const answer = await behindTls.request("POST", "/admin/login", {
      body: form({ username: "admin", password: ADMIN_PASSWORD }),
      headers: { origin: "https://app.example.com", "content-type": "application/x-www-form-urlencoded" },
    });
    expect(answer.headers.getSetCookie()[0]).toMatch(/^__Host-portcullis=.*HttpOnly; SameSite=Lax; Secure$/);
  } finally {
    await behindTls.close();
  }
});

test.each([
  ["/notes?page=2", "/notes?page=2"],
  ["https://elsewhere.example/", "/admin"],
  ["//elsewhere.example", "/admin"],
  ["/\\elsewhere.example", "/admin"],
  ["/\t/elsewhere.example", "/admin"],
  ["/.//elsewhere.example", "/admin"],
  ["javascript:alert(1)", "/admin"],
  ["/a\r\nset-cookie: b", "/aset-cookie:%20b"],
])("the return address %j leads to %s", async (next, location) => {
  expect((await signIn({ origin: site.url }, next)).headers.get("location")).toBe(location);
});

test("every page has a strict content security policy, no inline script or style, and is not cached", async () => {
  const { cookie } = await browserOf("admin");
  const pages = [...GUARDED, ...PUBLIC].filter(
    (endpoint) => endpoint.startsWith("GET") && !endpoint.includes("export"),
  );
  for (const endpoint of pages) {
    const response = await call(endpoint, { cookie });
    const policy = response.headers.get("content-security-policy")!;
    expect(policy).toMatch(/^default-src 'none'; script-src 'self'; .*frame-ancestors 'none'$/);
    expect(policy).not.toMatch(/unsafe|\*|http|data:/);
    expect(response.headers.get("cache-control")).toBe("no-store");
    expect(await response.text()).not.toMatch(
      /<script(?![^>]* src="\/admin\/assets\/)|<style| style=| hx-on| on[a-z]+="/,
    );
  }
});

test("assets are served from the package, and no other file is", async () => {
  const [htmx] = /\/admin\/assets\/\w+\/htmx\.js/.exec(await (await call("GET /login", {})).text())!;
  expect((await site.request("GET", htmx)).headers.get("cache-control")).toContain("immutable");
  expect((await site.request("GET", htmx.replace("htmx.js", "..%2F..%2Fpackage.json"))).status).toBe(404);
});

test("the live socket opens only to a holder of coverage:read on this site", async () => {
  const outcome = async (username: string | undefined, origin = site.url) => {
    const headers = { origin, ...(username && { cookie: (await browserOf(username)).cookie }) };
    const socket = new WebSocket(`${site.url.replace("http", "ws")}/admin/live`, { headers } as any);
    const first = await new Promise((resolve) => {
      socket.onmessage = ({ data }) => resolve(data);
      socket.onclose = () => resolve("refused");
    });
    socket.close();
    return first;
  };
  expect(await outcome((await site.userWith(["coverage:read"])).username)).toBe("news");
  expect(await outcome((await site.userWith(["user:read"])).username)).toBe("refused");
  expect(await outcome(undefined)).toBe("refused");
  expect(await outcome("admin", "https://elsewhere.example")).toBe("refused");
});

test("the overview shows only what its viewer may read", async () => {
  const { cookie } = await browserOf((await site.userWith([])).username);
  const overview = async (cookie: string) => (await call("GET /", { cookie })).text();
  const guarded = /endpoints covered|>Recent denials|>Recent changes/g;
  expect((await overview(cookie)).match(guarded)).toBeNull();
  expect((await overview((await browserOf("admin")).cookie)).match(guarded)).toHaveLength(3);
});

test("malformed addresses and forms are answered with a 4xx or a page, never a 500", async () => {
  const admin = await browserOf("admin");
  await site.gate.roles.create({ name: "absent", permissions: [] });
  await site.gate.users.create({ username: "absent" });
  const names = [
    "page",
    "columns",
    "search",
    "role",
    "from",
    "to",
    "path",
    "method",
    "ip",
    "category",
    "find",
    "token",
  ];
  const fields = ["name", "username", "version", "saved", "edits", "roles", "role", "until", "record", "file", "id"];
  for (const value of ["\0", "-1", "1e99", "__proto__", "[[]]", "x".repeat(400)]) {
    for (const endpoint of [...PUBLIC, ...GUARDED.filter((endpoint) => !/logout|delete/.test(endpoint))]) {
      const all = form(Object.fromEntries([...names, ...fields].map((name) => [name, value])));
      const sent = await call(
        endpoint.startsWith("GET") ? `${endpoint}?${all}` : endpoint,
        { ...admin, origin: site.url },
        all,
      );
      expect([endpoint, value, sent.status < 500]).toEqual([endpoint, value, true]);
    }
  }
  const notForm = await call("POST /roles", { ...admin, "content-type": "application/json" }, "{}");
  expect(notForm.status).toBe(400);
});
