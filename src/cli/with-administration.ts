import type { WriteDeps } from "../admin/admin-deps";
import { type Catalog, defineCatalog } from "../catalog/catalog";
import { createIdentity, type Identity } from "../identity/create-identity";
import { createDirectory } from "../store/create-directory";
import { createStore } from "../store/create-store";
import { createLogger } from "../support/logger";
import { chosenDatabase, mustExist } from "./chosen-database";
import type { Invocation } from "./command";

export interface Administration extends WriteDeps {
  readonly identity: Identity;
}

/** Opens the chosen database for one piece of work. Running instances hear of its changes as of any other's. */
export async function withAdministration<T>(
  invocation: Invocation,
  work: (deps: Administration) => Promise<T>,
  catalog: Catalog = defineCatalog({}),
): Promise<T> {
  const log = createLogger("silent");
  const store = createStore(mustExist(chosenDatabase(invocation)), { log });
  const core = { catalog, store, log, clock: Date.now };
  const directory = createDirectory(core);
  // Not started: it must neither create a first administrator nor choose a signing secret.
  const identity = createIdentity({ ...core, directory, clientIp: () => undefined, isSecure: () => false, paths: {} });
  // The command may hand out anything, so no role needs guarding by name.
  const named = { opening: new Set<string>(), restricting: new Set<string>() };
  try {
    await store.open();
    await directory.start();
    return await work({ ...core, directory, identity, namedRoles: () => named });
  } finally {
    await directory.stop();
    await store.close();
  }
}
