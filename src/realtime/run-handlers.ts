import type { Captures } from "../policy/pattern";
import type { Store } from "../store/store";
import { Problem } from "../support/problem";
import type { Connection } from "./connection";
import type { Claim } from "./frame-guard";
import type { BoundHandler } from "./message-handler";

/** A SEND frame that was allowed, with the handler that it goes to. */
export interface Sending {
  readonly claim: Claim;
  readonly handler: BoundHandler;
  readonly params: Captures;
  readonly bytes: Uint8Array;
}

/**
 * Runs handlers in order, in one database transaction if `atomically` is given. The first error stops them and goes
 * to the sender's errors queue. Gives that error's code.
 */
export async function runHandlers(
  connection: Connection,
  sendings: readonly Sending[],
  atomically?: Store,
): Promise<string | undefined> {
  const { callers, log } = connection.hub.deps;
  const { ip } = connection;
  let frame: Claim["frame"] | undefined;
  const runAll = async (): Promise<void> => {
    for (const { claim, handler, params, bytes } of sendings) {
      frame = claim.frame;
      const { destination = "", headers } = frame;
      await handler({ destination, headers, params, bytes, principal: connection.principal });
    }
  };
  const work = atomically && sendings.length > 0 ? () => atomically.transaction(runAll) : runAll;
  const principal = () => (connection.credential ? connection.credential.principal() : connection.principal);
  try {
    await (callers.needed ? callers.run({ principal, ip }, work) : work());
  } catch (error) {
    const destination = frame?.destination;
    if (!(error instanceof Problem))
      log.error("A message handler failed.", { error, destination, requestId: connection.id });
    const problem =
      error instanceof Problem ? error : new Problem(500, "internal", "The message could not be handled.");
    connection.notify(problem, { destination, receipt: frame?.headers.receipt });
    return problem.code;
  }
}
