import { and, eq, gt, isNull } from "drizzle-orm";
import { ADMIN_ROLE } from "../catalog/built-in";
import { lockAccess } from "../store/lock-access";
import { roles, userRoles } from "../store/schema/access";
import { oneTimeLinks } from "../store/schema/identity";
import { auditUser } from "./audit-user";
import type { IdentityDeps } from "./deps";
import { digest, randomText } from "./digests";
import { hasAdministrator } from "./has-administrator";
import { insertUser, nameTaken } from "./insert-user";
import { hashPassword } from "./password-hashing";
import { invalidLink, type LinkedUser } from "./password-links";
import type { IdentitySettings } from "./settings";

export const FIRST_USERNAME = "admin";

export interface FirstAdministrator {
  /** Whether there is no administrator yet. */
  isOpen(): Promise<boolean>;
  accepts(token: string): Promise<boolean>;
  redeem(given: { token: string; username?: string | undefined; password: string }): Promise<LinkedUser>;
  /** The token of the link that this instance made at its start, if it had to. */
  token(): string | undefined;
  start(): Promise<void>;
}

export function createFirstAdministrator(
  { store, directory, clock, log }: IdentityDeps,
  { adminPassword, lifetimes }: IdentitySettings,
): FirstAdministrator {
  const isSetupLink = isNull(oneTimeLinks.userId);
  let setupToken: string | undefined;

  const isOpen = async (): Promise<boolean> => !(await hasAdministrator(store));

  async function accepts(token: string): Promise<boolean> {
    const holds = and(
      isSetupLink,
      eq(oneTimeLinks.digest, digest(token)),
      gt(oneTimeLinks.expiresAt, new Date(clock())),
    );
    return (await store.db.$count(oneTimeLinks, holds)) > 0 && isOpen();
  }

  /** Always a new user: promoting one who already has the name would hand them everything. */
  async function create(name: string, passwordHash: string): Promise<LinkedUser | undefined> {
    const user = await insertUser(store, { username: name, passwordHash });
    if (!user) return undefined;
    const { id: userId, username } = user;
    const [role] = await store.db.select({ id: roles.id }).from(roles).where(eq(roles.name, ADMIN_ROLE));
    if (!role) throw new Error(`The role "${ADMIN_ROLE}" is missing from the database.`);
    await store.db.insert(userRoles).values({ userId, roleId: role.id });
    await store.db.delete(oneTimeLinks).where(isSetupLink);
    await auditUser(store, user, "user.create", { after: { username, roles: [ADMIN_ROLE] } });
    await directory.touch({ kind: "user", id: userId });
    return { userId, username };
  }

  async function createFromSetting(password: string): Promise<void> {
    const passwordHash = await hashPassword(password);
    await store.transaction(async () => {
      await lockAccess(store);
      if ((await isOpen()) && !(await create(FIRST_USERNAME, passwordHash))) {
        log.warn(`The setting adminPassword is ignored, as a user "${FIRST_USERNAME}" already exists`);
      }
    });
  }

  return {
    isOpen,
    accepts,
    token: () => setupToken,
    async redeem({ token, username = FIRST_USERNAME, password }) {
      if (!(await accepts(token))) throw invalidLink();
      const passwordHash = await hashPassword(password);
      const created = await store.transaction(async () => {
        await lockAccess(store);
        if (!(await accepts(token))) throw invalidLink();
        return create(username, passwordHash);
      });
      if (!created) throw nameTaken(username);
      setupToken = undefined;
      return created;
    },
    async start() {
      if (adminPassword !== undefined && (await isOpen())) await createFromSetting(adminPassword);
      if (!(await isOpen())) return;
      // Each instance prints a link of its own, and any instance accepts any of them.
      const token = randomText();
      const expiresAt = new Date(clock() + lifetimes.link * 1000);
      await store.db.insert(oneTimeLinks).values({ digest: digest(token), expiresAt });
      setupToken = token;
    },
  };
}
