import { lockAccess } from "../../store/lock-access";
import type { WriteDeps } from "../admin-deps";
import type { Actor } from "./actor";
import { Authority } from "./authority";

/** The one way to change who holds what: in a transaction, in turn, and by what the actor holds at that moment. */
export function writeAs<T>(deps: WriteDeps, actor: Actor, work: (authority: Authority) => Promise<T>): Promise<T> {
  return deps.store.transaction(async () => {
    await lockAccess(deps.store);
    return work(await Authority.of(deps, actor));
  });
}
