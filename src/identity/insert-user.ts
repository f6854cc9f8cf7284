import { checkUsername } from "../store/names";
import { users } from "../store/schema/access";
import type { Store } from "../store/store";
import { usernameKey } from "../store/username-key";
import { Problem } from "../support/problem";

type NewUser = Omit<typeof users.$inferInsert, "usernameKey">;

/** Returns `undefined` if the name is taken, and leaves the surrounding transaction usable. */
export async function insertUser(store: Store, user: NewUser): Promise<{ id: string; username: string } | undefined> {
  const username = checkUsername(user.username);
  const [inserted] = await store.db
    .insert(users)
    .values({ ...user, username, usernameKey: usernameKey(username) })
    .onConflictDoNothing({ target: users.usernameKey })
    .returning({ id: users.id, username: users.username });
  return inserted;
}

export const nameTaken = (name: string): Problem =>
  new Problem(409, "name-taken", `A user or an API key is already named "${name}".`, { field: "username" });
