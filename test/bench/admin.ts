import { freshDatabase } from "../support/databases";
import { ADMIN_PASSWORD, client } from "../support/gate";
import { fill, startServer, timed } from "./scale-support";
import { median, percentile, type Table } from "./table";

const ROUNDS = 7;
const ROLE = "/admin/api/roles/everyone";

function signedIn(url: string, token?: string) {
  const request = client(url);
  return async (method: string, path: string, body?: unknown) =>
    JSON.parse((await timed(() => request(method, path, { token, body })))[1]);
}

async function signIn(url: string, username: string) {
  const { token } = await signedIn(url)("POST", "/auth/login", { username, password: ADMIN_PASSWORD });
  return { token, call: signedIn(url, token) };
}

/** Times each round of `work`, and the requests that another client sends meanwhile, one after another. */
async function whileAsking(ask: () => Promise<number>, work: () => Promise<unknown>) {
  const times: number[] = [];
  const others: number[] = [];
  let working = true;
  const asking = (async () => {
    while (working) others.push(await ask());
  })();
  for (let round = 0; round < ROUNDS; round++) {
    const began = performance.now();
    await work();
    times.push(performance.now() - began);
  }
  working = false;
  await asking;
  return [median(times), others.length, percentile(others, 0.99), percentile(others, 1)];
}

async function measure(url: string, users: number): Promise<[string, ...number[]][]> {
  const admin = await signIn(url, "admin");
  async function holderOf(username: string, scopes: string[]) {
    const areas = scopes.flatMap((scope) => Array.from({ length: 100 }, (_, n) => `area${n}:${scope}`));
    await admin.call("POST", "/admin/api/roles", {
      name: username,
      permissions: ["role:write", "area0:list", ...areas],
    });
    await admin.call("POST", "/admin/api/users", { username, password: ADMIN_PASSWORD, roles: [username] });
    return signIn(url, username);
  }
  const [manager, junior] = [await holderOf("manager", ["read", "write"]), await holderOf("junior", ["write"])];

  const request = client(url);
  const ask = async () => (await timed(() => request("GET", "/guarded", { token: admin.token })))[0];
  for (let warmUp = 0; warmUp < 1000; warmUp++) await ask();

  // Each draft takes one permission away and adds another, which no other role has.
  let { version } = await admin.call("GET", ROLE);
  const draft = () => ({ permissions: ["area0:list", `area${version}:delete`], version });
  const save = async ({ call }) => {
    const saved = await call("PUT", ROLE, draft());
    if (saved.version !== ++version) throw new Error("The save changed nothing.");
  };
  async function refusal() {
    const { code }: any = await (await request("PUT", ROLE, { token: junior.token, body: draft() })).json();
    if (code !== "stronger-user") throw new Error(`A save that demotes stronger users gave ${code}.`);
  }
  async function preview() {
    const { users: counted } = await admin.call("POST", `${ROLE}/preview`, draft());
    if (counted.changed !== users) throw new Error(`The preview counts ${counted.changed} of ${users} users.`);
  }
  return [
    ["Nothing", ...(await whileAsking(ask, () => Bun.sleep(100)))],
    ["Save, by an administrator", ...(await whileAsking(ask, () => save(admin)))],
    ["Save, by a manager", ...(await whileAsking(ask, () => save(manager)))],
    ["Refusal, as all holders are stronger", ...(await whileAsking(ask, refusal))],
    ["Preview", ...(await whileAsking(ask, preview))],
  ];
}

export default async function run({ quick }: { quick: boolean }): Promise<Table[]> {
  const sizes = quick ? [1000, 10_000] : [10_000, 100_000];
  const results = [];
  for (const users of sizes) {
    const { databaseUrl, dispose } = await freshDatabase("postgres");
    await fill(databaseUrl!, users);
    {
      await using server = await startServer(databaseUrl!);
      results.push(await measure(server.url, users));
    }
    await dispose();
  }
  const rows = results[0].flatMap(([work, smallest], at) =>
    sizes.map((users, size) => {
      const [, ms, ...others] = results[size][at];
      return [work, users, ...(at === 0 ? ["", ""] : [ms, ms / smallest]), ...others];
    }),
  );
  return [
    {
      title: "Editing a role that every user holds",
      method: `Through the JSON API, on PostgreSQL, with a tenth as many roles as users. Median of ${ROUNDS} rounds, while another client sends guarded requests one after another. A save has taken hold when it is answered. A manager is no administrator, so their save also checks that it demotes no stronger user. Times are in milliseconds, as the clients see them; "Nothing" shows the machine's own noise.`,
      columns: ["Work", "Users", "Time", "÷ smaller size", "Other requests", "Their p99", "Their slowest"],
      rows,
    },
  ];
}
