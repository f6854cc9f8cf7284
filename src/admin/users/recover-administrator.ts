import { ADMIN_ROLE } from "../../catalog/built-in";
import type { Identity } from "../../identity/create-identity";
import { recordAudit } from "../../store/audit";
import type { WriteDeps } from "../admin-deps";
import { COMMAND } from "../authority/actor";
import { writeAs } from "../authority/write-as";
import { about, applyUserChange } from "./apply-user-changes";
import { roleNames, toGrants, toUserRow } from "./user";
import { findUser } from "./user-rows";

/** Makes a user, new or not, an enabled administrator with this password, and ends their sign-ins. */
export async function recoverAdministrator(
  deps: WriteDeps & { readonly identity: Identity },
  username: string,
  password: string,
): Promise<{ username: string; created: boolean }> {
  const passwordHash = await deps.identity.passwords.hash(password);
  return writeAs(deps, COMMAND, async (authority) => {
    const before = await findUser(deps, username);
    const base = before ? { ...before, version: before.version + 1 } : toUserRow({ username }, authority.now);
    const others = roleNames(base).filter((role) => role !== ADMIN_ROLE);
    const roles = toGrants([...others, { role: ADMIN_ROLE, expiresAt: null }], base.roles, authority.now);
    const after = { ...base, disabled: false, roles };
    await applyUserChange(deps, authority, before ? { before, after } : { before, after });
    await deps.identity.passwords.replace(after.id, passwordHash);
    await recordAudit(deps.store, about(after, COMMAND, "reset-password"));
    return { username: after.username, created: !before };
  });
}
