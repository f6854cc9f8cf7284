import { eq } from "drizzle-orm";
import { isStorable } from "../store/names";
import { users } from "../store/schema/access";
import { usernameKey } from "../store/username-key";
import { Problem } from "../support/problem";
import type { IdentityDeps } from "./deps";
import { Limiter } from "./limiter";
import type { LoginThrottle } from "./login-throttle";
import { DECOY_HASH, HASHING_SLOTS, passwordMatches } from "./password-hashing";
import { type Entrant, invalidCredentials } from "./sign-ins";

export const MAX_WAITING_LOGINS = 200;
/** Far above any real username. It only bounds the work that a huge one causes. */
const MAX_TYPED_NAME_LENGTH = 1000;

export interface UsernameAndPassword {
  readonly username: string;
  readonly password: string;
}

export interface Logins {
  /** A wrong password and an unknown, disabled or passwordless user take the same steps and get the same answer. */
  verify(request: Request, given: UsernameAndPassword): Promise<Required<Entrant>>;
}

export function createLogins({ store, log, clientIp }: IdentityDeps, throttle: LoginThrottle): Logins {
  const turns = new Limiter(HASHING_SLOTS);

  async function find(key: string): Promise<Required<Entrant> | undefined> {
    if (!isStorable(key)) return undefined;
    const [user] = await store.db.select().from(users).where(eq(users.usernameKey, key));
    if (user?.kind !== "user" || user.disabled || !user.passwordHash) return undefined;
    return { userId: user.id, passwordHash: user.passwordHash };
  }

  function refuseIfBusy(): void {
    if (turns.waiting < MAX_WAITING_LOGINS) return;
    throw new Problem(
      503,
      "too-many-logins",
      "Too many logins are waiting. Try again shortly.",
      {},
      { "retry-after": "2" },
    );
  }

  return {
    async verify(request, { username, password }) {
      refuseIfBusy();
      const key = usernameKey(username.slice(0, MAX_TYPED_NAME_LENGTH));
      const entrant = await find(key);
      const hash = entrant?.passwordHash ?? DECOY_HASH;
      const attempt = throttle.attempt(request, key, hash);
      // Checked before the queue, to keep the throttled out of it, and again in turn, to count guesses sent at once.
      await attempt.check();
      refuseIfBusy();
      return turns.run(async () => {
        await attempt.check();
        if ((await passwordMatches(password, hash)) && entrant) {
          await attempt.succeeded();
          return entrant;
        }
        await attempt.failed();
        // Without the name, which is sometimes a password typed into the wrong field.
        log.info("A login failed", { ip: clientIp(request) });
        throw invalidCredentials();
      });
    },
  };
}
