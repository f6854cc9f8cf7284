import { Elysia } from "elysia";
import { can, crudScopes, defineCatalog, definePolicy, http } from "../../src";
import { openStore } from "../store/support";
import { launchBrowser, noBrowser, openWindow } from "../support/browser";
import { freshDatabase } from "../support/databases";
import { readTsv } from "../support/fixtures";
import { startGate } from "../support/gate";
import { timed } from "./scale-support";
import { median, type Table } from "./table";

interface Size {
  routes: number;
  permissions: number;
  roles: number;
  users: number;
}

const SMALL: Size = { routes: 60, permissions: 100, roles: 10, users: 100 };
const LARGE: Size = { routes: 1014, permissions: 10_000, roles: 1000, users: 100_000 };
const SCOPES = { ...crudScopes, sign: {}, close: {}, reopen: {} };
const SCOPE_OF: Record<string, string> = { GET: "detail", POST: "create", DELETE: "delete" };

const saved = { name: "role1", description: "", permissions: ["area1:read"], inherits: [], version: 1 };
const draft = {
  ...{ name: "role1", saved: JSON.stringify(saved), flipped: "[]", pages: "1", editable: "true" },
  edits: JSON.stringify([
    ["revoke", "area1:detail"],
    ["grant", "area2"],
  ]),
};

/** A path below `/admin`, a text that its answer must hold, and the form to post if it is not a page. */
const PAGES: Record<string, [path: string, expected: string, form?: Record<string, string>]> = {
  Overview: ["", "endpoints covered"],
  Roles: ["/roles", "role1"],
  "Role editor": ["/roles/role1", "treeitem"],
  "The role admin": ["/roles/admin", "treeitem"],
  "Tree after a tick": ["/roles/role1/tree", "treeitem", draft],
  "Tree search": ["/roles/role1/tree", "area9:sign", { ...draft, search: "area9 sign" }],
  "Preview of a tick": ["/roles/role1/preview", "affected", draft],
  Users: ["/users", "user1"],
  "Users, last page": ["/users?page=LAST", "user9"],
  "Users, search": ["/users?search=ser99", "user99"],
  "One user": ["/users/user1", "role1"],
  "Effective permissions of admin": ["/users/admin/permissions", "area1:read"],
  Coverage: ["/coverage", "github#"],
  "Coverage, by role": ["/coverage?role=role1", "github#"],
  "Role matrix": ["/coverage/matrix", "role1"],
  Explain: ["/explain?username=user1&path=/admin/users", "Denied for user1"],
  "Audit log": ["/audit", "Created the user"],
  "Audit log, search": ["/audit?search=ser99", "user99"],
};

/** Every user holds `role1` and one other role, and has an audit entry. */
async function fill(databaseUrl: string, { roles, users }: Size, areas: number) {
  const store = await openStore({ databaseUrl: `${databaseUrl}?query_timeout=0` });
  await store.db.execute(`
    set session_replication_role = replica;
    insert into portcullis.roles (id, name, permissions)
      select md5('role' || n)::uuid, 'role' || n,
        array(select 'area' || (n + k * 7) % ${areas} || ':read' from generate_series(0, 9) as k)
      from generate_series(1, ${roles}) as n;
    insert into portcullis.users (id, username, username_key)
      select md5('user' || n)::uuid, 'user' || n, 'user' || n from generate_series(1, ${users}) as n;
    insert into portcullis.user_roles (user_id, role_id)
      select md5('user' || n)::uuid, md5('role' || role)::uuid
      from generate_series(1, ${users}) as n, unnest(array[1, 2 + n % ${roles - 1}]) as role;
    insert into portcullis.audit_log (actor, action, target_type, target, after)
      select 'admin', 'user.create', 'user', username, jsonb_build_object('username', username) from portcullis.users;
    analyze`);
  await store.close();
}

async function startSite(size: Size) {
  const areas = size.permissions / Object.keys(SCOPES).length;
  const catalog = defineCatalog(
    Object.fromEntries(Array.from({ length: areas }, (_, n) => [`area${n}`, { scopes: SCOPES }])),
  );
  const fixedFirst = (path: string) => path.replace(/[^/]+/g, (segment) => (segment.startsWith(":") ? "1" : "0"));
  const routes = (readTsv("github-routes.tsv") as [string, string][])
    .slice(0, size.routes)
    .sort(([, a], [, b]) => fixedFirst(a).localeCompare(fixedFirst(b)));
  const github = routes.map(([method, path], n) =>
    http(method, path, can(`area${n % areas}:${SCOPE_OF[method] ?? "update"}`)),
  );

  const { databaseUrl, dispose } = await freshDatabase("postgres");
  await fill(databaseUrl!, size, areas);
  const server = await startGate({
    databaseUrl,
    policy: definePolicy(catalog, { github }),
    app(gate) {
      const app = new Elysia().use(gate.plugin);
      for (const [method, path] of routes) app.route(method, path, () => "ok");
      return app;
    },
  });
  const address = (path: string) => `${server.url}/admin${path.replace("LAST", String(size.users / 50))}`;
  const authorization = `Bearer ${server.adminToken}`;

  async function answer([path, expected, form]: (typeof PAGES)[string]) {
    const posted = form && { method: "POST", body: new URLSearchParams(form) };
    const [ms, html] = await timed(() => fetch(address(path), { ...posted, headers: { authorization } }));
    if (!html.includes(expected)) throw new Error(`${path} does not show "${expected}".`);
    return { ms, kilobytes: Buffer.byteLength(html) / 1000 };
  }
  return { address, authorization, answer, [Symbol.asyncDispose]: () => server.close().then(dispose) };
}

export default async function run({ quick }: { quick: boolean }): Promise<Table[]> {
  const size = quick ? { ...LARGE, users: 10_000 } : LARGE;
  const [rounds, loads] = quick ? [3, 1] : [9, 3];
  await using small = await startSite(SMALL);
  await using large = await startSite(size);

  const rows: Table["rows"] = [];
  for (const [name, page] of Object.entries(PAGES)) {
    await small.answer(page);
    const first = await large.answer(page);
    const [smallMs, largeMs]: [number[], number[]] = [[], []];
    for (let round = 0; round < rounds; round++) {
      smallMs.push((await small.answer(page)).ms);
      largeMs.push((await large.answer(page)).ms);
    }
    const [base, ms] = [median(smallMs), median(largeMs)];
    rows.push([name, base, ms, ms / base, first.ms, Math.round(first.kilobytes), "–"]);
  }

  if (!noBrowser) {
    await using browser = await launchBrowser();
    const { page } = await openWindow(browser, { extraHTTPHeaders: { authorization: large.authorization } });
    await page.goto(large.address("/account"));
    for (const [at, [path, , form]] of Object.values(PAGES).entries()) {
      if (form) continue;
      const times = [];
      for (let load = 0; load < loads; load++) {
        await page.goto(large.address(path));
        times.push(await page.evaluate<number>(`performance.getEntriesByType("navigation")[0].loadEventStart`));
      }
      rows[at]![6] = Math.round(median(times));
    }
  }

  const describe = (of: Size) =>
    Object.entries(of)
      .map(([what, count]) => `${count.toLocaleString("en-US")} ${what}`)
      .join(", ");
  return [
    {
      title: "Console pages",
      method: `Two sites on PostgreSQL in one process, asked in turn. Small: ${describe(SMALL)}. Large: ${describe(size)}. The routes are GitHub's. Every user has an audit entry and holds the role that is edited. Times are in milliseconds, from the request to the last byte, median of ${rounds} after the first. The last three columns are of the large site; Chromium's is up to the load event, median of ${loads}.`,
      columns: ["Page", "Small", "Large", "Large ÷ small", "First request", "HTML (kB)", "In Chromium"],
      rows,
    },
  ];
}
