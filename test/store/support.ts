import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eq } from "drizzle-orm";
import { defineCatalog } from "../../src/catalog/catalog";
import { crudScopes } from "../../src/catalog/definition";
import { createDirectory } from "../../src/store/create-directory";
import { createStore } from "../../src/store/create-store";
import type { StoreSettings } from "../../src/store/open-driver";
import { roleInherits, roles, userRoles, users } from "../../src/store/schema/access";
import { usernameKey } from "../../src/store/username-key";
import { recordingLogger } from "../support/recording-logger";
import { scratchFolder } from "../support/scratch";

export const catalog = defineCatalog({ note: { label: "Notes", scopes: crudScopes } });

export async function eventually(condition: () => unknown, timeoutMs = 40_000) {
  const deadline = performance.now() + timeoutMs;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`Never became true: ${condition}`);
    await Bun.sleep(10);
  }
}

/** The error that a promise or a Drizzle query rejects with. */
export const failureOf = (work: PromiseLike<unknown>): Promise<any> =>
  Promise.resolve(work).then(
    () => Promise.reject(new Error("It did not fail.")),
    (error) => error,
  );

export async function openStore(settings: StoreSettings) {
  const log = recordingLogger();
  const store = createStore(settings, { log });
  await store.open();
  return Object.assign(store, { log });
}

export type Instance = Awaited<ReturnType<typeof openInstance>>;

/** A store with its directory, and the few writes that these tests need. */
export async function openInstance(settings: StoreSettings, { clock = Date.now, staleAfterMs = 60_000 } = {}) {
  const store = await openStore(settings);
  const directory = createDirectory({ store, catalog, log: store.log, clock: () => clock() }, { staleAfterMs });
  await directory.start();

  const change = <T>(kind: "user" | "role", id: string, write: (db: typeof store.db) => PromiseLike<T>) =>
    store.transaction(async (db) => {
      await write(db);
      await directory.touch({ kind, id });
      return id;
    });

  return {
    store,
    directory,
    change,
    can: (username: string, permission: string) => directory.principalNamed(username)?.can(permission),
    addRole(name: string, permissions: string[], inherits: string[] = []) {
      const id = crypto.randomUUID();
      return change("role", id, async (db) => {
        await db.insert(roles).values({ id, name, permissions });
        for (const inheritsId of inherits) await db.insert(roleInherits).values({ roleId: id, inheritsId });
      });
    },
    setPermissions: (id: string, permissions: string[]) =>
      change("role", id, (db) => db.update(roles).set({ permissions }).where(eq(roles.id, id))),
    addUser(username: string, roleIds: string[] = []) {
      const id = crypto.randomUUID();
      return change("user", id, async (db) => {
        await db.insert(users).values({ id, username, usernameKey: usernameKey(username) });
        for (const roleId of roleIds) await db.insert(userRoles).values({ userId: id, roleId });
      });
    },
    async close() {
      await directory.stop();
      await store.close();
    },
  };
}

/** A folder as `drizzle-kit generate` writes it, with a migration for each text. */
export function migrationsFolder(texts: string[], firstCreatedAt = 1000) {
  const folder = scratchFolder("migrations");
  const entries = texts.map((text, idx) => {
    writeFileSync(join(folder, `${idx}.sql`), text);
    return { idx, when: firstCreatedAt + idx, tag: `${idx}`, breakpoints: true };
  });
  mkdirSync(join(folder, "meta"));
  writeFileSync(join(folder, "meta/_journal.json"), JSON.stringify({ entries }));
  return folder;
}
