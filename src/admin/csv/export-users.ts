import { and, eq, gt } from "drizzle-orm";
import { users } from "../../store/schema/access";
import { usernameKey } from "../../store/username-key";
import type { WriteDeps } from "../admin-deps";
import { findUsers } from "../users/user-rows";
import { userColumns } from "./read-user-csv";
import { writeRoleCell } from "./role-cell";
import { writeCsv, writeCsvRows } from "./write-csv";

const USERS_PER_QUERY = 2000;

/** Every person, with the roles that they hold directly. Importing it changes nothing. */
export async function exportUsers(deps: WriteDeps): Promise<string> {
  let csv = writeCsv([userColumns]);
  let last = "";
  for (;;) {
    const where = and(eq(users.kind, "user"), gt(users.usernameKey, last));
    const found = await findUsers(deps, where, { limit: USERS_PER_QUERY });
    csv += writeCsvRows(found.map(({ username, name, email, roles }) => [username, name, email, writeRoleCell(roles)]));
    if (found.length < USERS_PER_QUERY) return csv;
    last = usernameKey(found.at(-1)?.username ?? "");
    await new Promise(setImmediate);
  }
}
