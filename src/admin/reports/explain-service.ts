import { type Explanation, explain } from "../../analysis/explain";
import { parseIp } from "../../policy/ip-range";
import { anonymousPrincipal } from "../../policy/principal";
import type { Transport } from "../../policy/rule";
import type { DecisionEvent } from "../../policy/traffic";
import { checkText, invalidField } from "../../store/names";
import type { ServiceDeps } from "../admin-deps";
import { matcherFor, type Page, pageOf, type SearchQuery } from "../paging";
import { requireUser } from "../users/user-rows";
import { holdingsOf } from "./holdings-of";

const MAX_PATH_LENGTH = 2048;

export interface ExplainQuery {
  /** Without one, the caller is anonymous. */
  readonly username?: string | undefined;
  /** An HTTP method or a frame type. */
  readonly method: string;
  readonly path: string;
  readonly transport?: Transport | undefined;
  readonly ip?: string | undefined;
}

export interface UserExplanation extends Explanation {
  readonly username: string | undefined;
  /** A disabled user is explained as the anonymous caller that they are taken for. */
  readonly disabled: boolean;
}

export function createExplainService(deps: ServiceDeps) {
  const { directory, decider, catalog, traffic } = deps;
  return {
    /** Decides as the guard would now, and calls `custom` checks to do so. */
    async explain({ username, transport, ip, ...asked }: ExplainQuery): Promise<UserExplanation> {
      const method = checkText("method", asked.method, 20).toUpperCase();
      const path = checkText("path", asked.path, MAX_PATH_LENGTH);
      if (!/^[A-Z][A-Z-]*$/.test(method)) throw invalidField("method", "must be an HTTP method or a frame type");
      if (!path.startsWith("/")) throw invalidField("path", 'must start with "/"');
      if (ip && parseIp(ip) === undefined) throw invalidField("ip", "is not an address");
      const user = username ? await requireUser(deps, username) : undefined;
      const principal = user && directory.principal(user.id);
      const explanation = await explain(
        decider,
        { method, path, transport, principal: principal ?? anonymousPrincipal(catalog), ip: ip || undefined },
        {
          endpoints: deps.sealed().endpoints,
          holdings: holdingsOf(deps, principal ? directory.rolesOf(principal.id) : []),
        },
      );
      return { ...explanation, username: user?.username, disabled: user?.disabled ?? false };
    },

    /** This instance's latest denials, newest first. `search` looks in the path and the username. */
    denials(query: SearchQuery = {}): Page<DecisionEvent> {
      const matches = matcherFor(query.search);
      return pageOf(traffic.denials.filter(({ path, username = "" }) => matches(path, username)).reverse(), query);
    },
  };
}
