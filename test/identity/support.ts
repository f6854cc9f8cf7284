import { spyOn } from "bun:test";
import { eq } from "drizzle-orm";
import { authenticated, crudScopes, defineCatalog, definePolicy, http } from "../../src/index";
import { users } from "../../src/store/schema/access";
import { auditLog } from "../../src/store/schema/audit";
import { startGate } from "../support/gate";

export const PASSWORD = "correct horse battery";
export const SECRET = "a secret of at least thirty-two characters";
export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const catalog = defineCatalog({ note: { label: "Notes", scopes: crudScopes } });
const policy = definePolicy(catalog, {
  notes: [http("GET", "/notes", catalog.can("note:list")), http("POST", "/echo", authenticated)],
});

export type Site = Awaited<ReturnType<typeof startSite>>;

/** A listening gate with a role `reader`, a clock that can be moved, and loopback as its trusted proxy. */
export async function startSite(options: Partial<Parameters<typeof startGate>[0]> = {}) {
  let offset = 0;
  const now = options.clock ?? (() => Date.now() + offset);
  const started = await startGate({
    policy,
    trustedProxies: ["127.0.0.1"],
    routes: (app) => app.get("/notes", () => []).post("/echo", ({ body }: any) => body),
    ...options,
    clock: now,
  });
  const { gate, parts, request } = started;
  const { store, directory } = parts;
  if (!directory.role("reader")) await gate.roles.create({ name: "reader", permissions: ["note:read"] });

  const tryLogin = (username: string, password = PASSWORD, from?: string) =>
    request("POST", "/auth/login", { body: { username, password }, headers: from ? { "x-forwarded-for": from } : {} });

  let made = 0;
  async function newUser(username = `person-${++made}`) {
    await gate.users.create({ username, password: PASSWORD, roles: ["reader"] });
    return { username, id: gate.principal(username)!.id };
  }

  const changeUser = (id: string, write: (db: typeof store.db) => PromiseLike<unknown>) =>
    store.transaction(async (db) => {
      await write(db);
      await directory.touch({ kind: "user", id });
    });

  return {
    ...started,
    [Symbol.asyncDispose]: started.close,
    identity: parts.identity,
    db: store.db,
    now,
    advance(ms: number) {
      offset += ms;
    },
    newUser,
    tryLogin,
    signIn: async (username: string, password = PASSWORD) => json(await tryLogin(username, password)),
    refresh: (refreshToken: string) => request("POST", "/auth/refresh", { body: { refreshToken } }),
    me: async (token: string) => json(await request("GET", "/auth/me", { token })),
    /** The status of a guarded request that `reader` may make. */
    status: async (token?: string, headers?: Record<string, string>) =>
      (await request("GET", "/notes", { token, headers })).status,
    setDisabled: (id: string, disabled: boolean) =>
      changeUser(id, (db) => db.update(users).set({ disabled }).where(eq(users.id, id))),
    deleteUser: (id: string) => changeUser(id, (db) => db.delete(users).where(eq(users.id, id))),
    audit: (target: string) => store.db.select().from(auditLog).where(eq(auditLog.target, target)).orderBy(auditLog.id),
    /** How many queries and catch-ups the work causes. */
    async queriesOf(work: () => Promise<unknown>) {
      const spies = [spyOn((store.db as any).session, "prepareQuery"), spyOn(directory, "catchUp")];
      try {
        await work();
        return spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0);
      } finally {
        for (const spy of spies) spy.mockRestore();
      }
    },
  };
}

export const json = (response: Response): Promise<any> => response.json();

export const outcome = async (response: Response) => [response.status, (await json(response)).code];

/** The Cookie header that a browser would send after these Set-Cookie values. */
export const cookieHeader = (setCookies: string[]) => setCookies.map((cookie) => cookie.split(";")[0]).join("; ");

export async function eventually(holds: () => Promise<boolean> | boolean) {
  const deadline = performance.now() + 20_000;
  while (!(await holds())) {
    if (performance.now() > deadline) throw new Error(`Never came to hold: ${holds}`);
    await Bun.sleep(25);
  }
}
