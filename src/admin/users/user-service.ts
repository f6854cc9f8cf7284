import { and, eq, inArray } from "drizzle-orm";
import { recordAudit } from "../../store/audit";
import { roles, userRoles, users } from "../../store/schema/access";
import { Problem } from "../../support/problem";
import type { ServiceDeps } from "../admin-deps";
import type { AssignmentCeiling } from "../assignments/assignment-ceiling";
import type { Actor } from "../authority/actor";
import type { Authority } from "../authority/authority";
import { writeAs } from "../authority/write-as";
import { checkPage, containing, type Page, type SearchQuery } from "../paging";
import { refuseStale } from "../reports/audit-log";
import { loadRoleGraph, named } from "../roles/role-rows";
import { about, applyUserChange } from "./apply-user-changes";
import { checkTakeover } from "./check-user-change";
import {
  checkEmail,
  checkFullName,
  describeUser,
  type NewUser,
  type RoleInput,
  roleNames,
  toGrants,
  toUserRow,
  type User,
  type UserRow,
} from "./user";
import { findUser, findUsers, requireUser, unexpired } from "./user-rows";

/** `search` looks in the username, the name and the email. */
export interface UserQuery extends SearchQuery {
  /** Only those who hold this role directly. */
  readonly role?: string | undefined;
  readonly disabled?: boolean | undefined;
}

/** What is left out stays as it is. */
export interface UserUpdate {
  readonly name?: string | undefined;
  readonly email?: string | undefined;
  readonly version?: number | undefined;
}

export interface PasswordLink {
  readonly token: string;
  /** The console's page for it, if the console is on. It is a path unless `publicUrl` is set. */
  readonly url: string | undefined;
  readonly expiresAt: Date;
}

export function createUserService(deps: ServiceDeps, ceiling: AssignmentCeiling) {
  const { store, identity, clock } = deps;

  function change(
    actor: Actor,
    find: () => Promise<UserRow>,
    version: number | undefined,
    edit: (user: UserRow, now: number) => Partial<UserRow>,
  ): Promise<User> {
    return writeAs(deps, actor, async (authority) => {
      const before = await find();
      await refuseStale(store, before, version, `"${before.username}"`, describeUser(before));
      const after = { ...before, ...edit(before, authority.now), version: before.version + 1 };
      await applyUserChange(deps, authority, { before, after });
      if (after.disabled && !before.disabled) await identity.signIns.endAll(before.id);
      return describeUser(await find());
    });
  }

  const person = (username: string) => () => requireUser(deps, username, "user");

  async function takeOver(authority: Authority, username: string): Promise<UserRow> {
    const user = await requireUser(deps, username, "user");
    const what = `set the password of "${user.username}"`;
    checkTakeover(authority, await loadRoleGraph(deps, roleNames(user)), user, what);
    await ceiling.demandAllOf(authority, user, what);
    return user;
  }

  function holding(role: string) {
    const holders = store.db
      .select({ id: userRoles.userId })
      .from(userRoles)
      .innerJoin(roles, eq(roles.id, userRoles.roleId))
      .where(and(named([role]), unexpired(userRoles.expiresAt, clock())));
    return inArray(users.id, holders);
  }

  return {
    /** People only. API keys have a list of their own. */
    async list(query: UserQuery = {}): Promise<Page<User>> {
      const where = and(
        eq(users.kind, "user"),
        containing([users.username, users.name, users.email], query.search),
        query.role ? holding(query.role) : undefined,
        query.disabled === undefined ? undefined : eq(users.disabled, query.disabled),
      );
      const found = await findUsers(deps, where, checkPage(query));
      return { items: found.map(describeUser), total: await store.db.$count(users, where) };
    },

    async find(username: string): Promise<User | undefined> {
      const user = await findUser(deps, username);
      return user && describeUser(user);
    },

    get: async (username: string): Promise<User> => describeUser(await requireUser(deps, username)),

    async create(actor: Actor, given: NewUser): Promise<User> {
      const after = toUserRow(given, clock());
      // Hashing is slow, so it is done before other writers are made to wait.
      const passwordHash = given.password === undefined ? undefined : await identity.passwords.hash(given.password);
      return writeAs(deps, actor, async (authority) => {
        const owner = await findUser(deps, after.username);
        if (owner)
          throw new Problem(409, "name-taken", `The name "${owner.username}" is taken.`, { field: "username" });
        await applyUserChange(deps, authority, { before: undefined, after });
        if (passwordHash) await store.db.update(users).set({ passwordHash }).where(eq(users.id, after.id));
        return describeUser(await requireUser(deps, after.username));
      });
    },

    update: (actor: Actor, username: string, { name, email, version }: UserUpdate): Promise<User> =>
      change(actor, person(username), version, (user) => ({
        name: name === undefined ? user.name : checkFullName(name),
        email: email === undefined ? user.email : checkEmail(email),
      })),

    /** Disabling also ends their sign-ins, so that enabling them again does not revive a token. */
    setDisabled: (actor: Actor, username: string, disabled: boolean): Promise<User> =>
      change(actor, person(username), undefined, () => ({ disabled })),

    /** Replaces all the roles of a user or an API key. */
    setRoles: (actor: Actor, username: string, given: readonly RoleInput[], version?: number): Promise<User> =>
      change(
        actor,
        () => requireUser(deps, username),
        version,
        (user, now) => ({ roles: toGrants(given, user.roles, now) }),
      ),

    delete: (actor: Actor, username: string): Promise<void> =>
      writeAs(deps, actor, async (authority) =>
        applyUserChange(deps, authority, { before: await requireUser(deps, username, "user"), after: undefined }),
      ),

    /** Ends all of their sign-ins. */
    async resetPassword(actor: Actor, username: string, password: string): Promise<void> {
      const passwordHash = await identity.passwords.hash(password);
      await writeAs(deps, actor, async (authority) => {
        const user = await takeOver(authority, username);
        await identity.passwords.replace(user.id, passwordHash);
        await recordAudit(store, about(user, actor, "reset-password"));
      });
    },

    /** A one-time link with which they choose a password themselves. */
    passwordLink: (actor: Actor, username: string): Promise<PasswordLink> =>
      writeAs(deps, actor, async (authority) => {
        const user = await takeOver(authority, username);
        const { token, expiresAt } = await identity.links.create(user.id);
        await recordAudit(store, about(user, actor, "password-link"));
        const page = `${deps.publicUrl?.replace(/\/$/, "") ?? ""}${deps.paths.console}/password?token=${token}`;
        return { token, url: deps.paths.console === undefined ? undefined : page, expiresAt };
      }),
  };
}
