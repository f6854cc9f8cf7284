import type { Catalog } from "../catalog/catalog";
import type { Callers } from "../policy/callers";
import type { Decider } from "../policy/decider";
import { Principal } from "../policy/principal";
import type { Question } from "../policy/question";
import type { Directory } from "../store/directory";
import type { Store } from "../store/store";
import type { Clock } from "../support/clock";
import type { Logger } from "../support/logger";
import { forbidden, type Problem, unauthenticated } from "../support/problem";
import type { Assignables } from "./assignables";
import type { AssignmentResolver } from "./assignment-resolver";

export interface RecordsDeps {
  readonly catalog: Catalog;
  readonly decider: Decider;
  readonly callers: Callers;
  readonly store: Store;
  readonly directory: Directory;
  readonly log: Logger;
  readonly clock: Clock;
  clientIp(request: Request): string | undefined;
}

export interface RecordsContext extends RecordsDeps {
  readonly assignables: Assignables;
  readonly resolver: AssignmentResolver;
}

export type Asker = Pick<Question, "principal" | "ip" | "request">;

/** Who asks: a principal, or one with the address and the request, for `hasIp` and custom checks. */
export type Who = Principal | Asker;

export const askerOf = (who: Who): Asker => (who instanceof Principal ? { principal: who } : who);

export const refusalFor = ({ principal }: Asker): Problem =>
  principal.authenticated ? forbidden() : unauthenticated();
