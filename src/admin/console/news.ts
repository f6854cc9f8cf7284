import type { AnyElysia } from "elysia";
import { ownRoutes } from "../../http/part";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import type { RuleDefinition } from "../../policy/rule";
import type { ConsoleDeps } from "./console-deps";
import type { Site } from "./site";

const LOOK_EVERY_MS = 1000;

/** What live pages fetch when they hear news. Counting these calls as news would never let the pages rest. */
const REFRESHED = ["/coverage", "/coverage/matrix", "/explain/denials"];

interface Listener {
  send(text: string): unknown;
}

export interface News {
  readonly routes: AnyElysia;
  readonly rule: RuleDefinition;
  stop(): void;
}

/** A socket that says "news" when grants have changed or traffic has come. It carries nothing else, either way. */
export function createNews({ at }: Site, { traffic, directory }: ConsoleDeps): News {
  const listeners = new Set<Listener>();
  let stopWatching: (() => void) | undefined;

  function decisions(): number {
    const own = REFRESHED.map((path) => traffic.countsOf({ transport: "http", method: "GET", path: at(path) }).allowed);
    return own.reduce((rest, count) => rest - count, traffic.total);
  }

  function watch(): () => void {
    let seen = decisions();
    let changed = false;
    const unsubscribe = directory.onChange(() => {
      changed = true;
    });
    const timer = setInterval(() => {
      if (changed || decisions() !== seen) for (const listener of listeners) listener.send("news");
      [seen, changed] = [decisions(), false];
    }, LOOK_EVERY_MS).unref();
    return () => {
      clearInterval(timer);
      unsubscribe();
    };
  }

  function stop(): void {
    stopWatching?.();
    stopWatching = undefined;
  }

  const routes = ownRoutes().ws(at("/live"), {
    open({ raw }) {
      listeners.add(raw);
      stopWatching ??= watch();
      // Something may have happened since the page was drawn, or while its socket was down.
      raw.send("news");
    },
    message: ({ raw }) => raw.close(1003, "This socket takes no messages."),
    close({ raw }) {
      listeners.delete(raw);
      if (listeners.size === 0) stop();
    },
  });
  return { routes, rule: http("GET", at("/live"), can("coverage:read")), stop };
}
