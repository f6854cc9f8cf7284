import { ADMIN_ROLE } from "../catalog/built-in";
import type { Catalog } from "../catalog/catalog";
import type { Principal } from "../policy/principal";
import type { Clock } from "../support/clock";
import type { Logger } from "../support/logger";
import { SetupError } from "../support/setup-error";
import { ChangeFeed } from "./change-feed";
import type { Changed } from "./change-log";
import type { Directory, DirectoryChange } from "./directory";
import type { Connection } from "./drivers/driver";
import { Lease } from "./lease";
import type { Member } from "./memory/member";
import { Roster } from "./memory/roster";
import { readRoles, readUsers } from "./memory/rows";
import { roles } from "./schema/access";
import type { Store } from "./store";
import { usernameKey } from "./username-key";

interface DirectoryDeps {
  readonly store: Store;
  readonly catalog: Catalog;
  readonly log: Logger;
  readonly clock: Clock;
}

export interface DirectoryOptions {
  /** How long an instance trusts its grants without confirming them with PostgreSQL. Default: 5,000. */
  readonly staleAfterMs?: number;
}

/** Look-ups notice an expiry themselves. This only bounds how late an idle socket hears of it. */
const CHECK_EXPIRIES_EVERY_MS = 100;

export function createDirectory(deps: DirectoryDeps, { staleAfterMs = 5000 }: DirectoryOptions = {}): Directory {
  if (!Number.isFinite(staleAfterMs) || staleAfterMs < 100 || staleAfterMs > 60_000) {
    throw new SetupError("invalid-setting", "staleAfterMs must be a number of milliseconds from 100 to 60000.");
  }
  const { store, catalog, log, clock } = deps;
  const listeners = new Set<(change: DirectoryChange) => void>();
  const lease = new Lease();
  const feed = new ChangeFeed({ store, log, lease, staleAfterMs, load });
  let roster = new Roster(catalog, []);
  let expiryTimer: Timer | undefined;

  function announce(affects: DirectoryChange["affects"]): void {
    for (const listener of listeners) {
      try {
        store.outside(() => listener({ affects }));
      } catch (error) {
        log.error("A listener for changes of access failed.", { error });
      }
    }
  }

  function load(connection: Connection, changed: Changed): Promise<() => void> {
    return changed.everything ? loadEverything(connection) : loadChanged(connection, changed);
  }

  async function loadEverything(connection: Connection): Promise<() => void> {
    const loaded = new Roster(catalog, await readRoles(connection));
    for await (const page of readUsers(connection)) loaded.replaceUsers([], page, clock());
    return () => {
      roster = loaded;
      announce(() => true);
    };
  }

  async function loadChanged(connection: Connection, { userIds, roleIds }: Changed): Promise<() => void> {
    const roleRows = await readRoles(connection, [...roleIds]);
    if (roster.revivesAny(roleRows)) return loadEverything(connection);
    const userRows = (await Array.fromAsync(readUsers(connection, [...userIds]))).flat();
    return () => {
      if (userIds.size + roleIds.size === 0) return;
      if (roleIds.size > 0) roster.replaceRoles(roleIds, roleRows);
      roster.replaceUsers(userIds, userRows, clock());
      const edited = roleIds.size > 0 ? roster.roles.withHeirs(roleIds) : undefined;
      const holdsEdited = (userId: string): boolean =>
        edited !== undefined && (roster.byId.get(userId)?.roleIds.some((id) => edited.has(id)) ?? false);
      announce((userId) => userIds.has(userId) || holdsEdited(userId));
    };
  }

  /** The roster, without what has ended by now. */
  function fresh(): Roster {
    if (roster.nextExpiry !== Infinity && roster.nextExpiry <= clock()) {
      const expired = roster.expire(clock());
      announce((userId) => expired.has(userId));
    }
    return roster;
  }

  function principalOf(member: Member | undefined): Principal | undefined {
    const current = member?.hasTimedGrants ? fresh().byId.get(member.id) : member;
    return current && roster.principalOf(current);
  }

  function findByName(username: string): Principal | undefined {
    const member = roster.byKey.get(usernameKey(username));
    const principal = principalOf(member);
    // Only the stored spelling is remembered, so that callers cannot grow the map.
    if (principal?.username === username && !member?.hasTimedGrants) roster.lasting.set(username, principal);
    return principal;
  }

  return {
    isCurrent() {
      fresh();
      return lease.holds;
    },
    seemsCurrent: () => lease.seemsToHold,
    principal: (userId) => principalOf(roster.byId.get(userId)),
    principalNamed: (username) => roster.lasting.get(username) ?? findByName(username),
    signedIn(userId, signInId, now) {
      const member = roster.byId.get(userId);
      return now < (member?.signIns?.get(signInId) ?? -Infinity) ? principalOf(member) : undefined;
    },
    role: (name) => roster.roles.byName.get(name),
    roles: () => [...roster.roles.byName.values()],
    rolesOf: (userId) => fresh().roles.namesOf(roster.byId.get(userId)?.roleIds ?? []),
    roleGroups: () => fresh().roleGroups(),
    async touch(touched) {
      const all = [touched].flat();
      if (all.length > 0) await feed.record(all);
    },
    catchUp: () => feed.catchUp(),
    onChange(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    async start() {
      const description = "Holds every permission. It cannot be edited or deleted.";
      await store.db.insert(roles).values({ name: ADMIN_ROLE, description }).onConflictDoNothing();
      await feed.start();
      expiryTimer = setInterval(fresh, CHECK_EXPIRIES_EVERY_MS).unref();
    },
    async stop() {
      clearInterval(expiryTimer);
      await feed.stop();
    },
  };
}
