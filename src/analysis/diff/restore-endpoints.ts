import { type Endpoint, httpEndpoint, messageEndpoint } from "../../policy/endpoint";
import { parsePattern } from "../../policy/pattern";
import { PatternIndex } from "../../policy/pattern-index";
import type { RuleDefinition } from "../../policy/rule";
import type { Granters } from "../granters";
import type { Requirement } from "../logic/access-logic";
import { namelessSegments } from "../paths/nameless-segments";
import type { Lookup } from "../paths/region";
import type { Snapshot } from "./snapshot";
import { restoreAccess } from "./stored-access";

export type RestoredRule = Requirement & Pick<RuleDefinition, "methods"> & { readonly order: number };

export interface RestoredEndpoint extends Endpoint {
  readonly rules: readonly RestoredRule[];
  rulesFor(method: string): Lookup<RestoredRule>;
}

/** A snapshot's endpoints, under keys that leave out the names of parameters: a renamed one is the same endpoint. */
export function restoreEndpoints(
  { endpoints, onAbstain, onTie }: Snapshot,
  granters: Granters,
): Map<string, RestoredEndpoint> {
  return new Map(
    endpoints.map(({ transport, method, path, rules: stored }) => {
      const endpoint = (transport === "http" ? httpEndpoint : messageEndpoint)(method, path);
      const rules = stored.map(
        (rule, order): RestoredRule => ({
          order,
          methods: rule.methods ?? "*",
          pattern: parsePattern(rule.pattern),
          access: restoreAccess(rule.access),
          reportOnly: rule.reportOnly === true,
          onAbstain,
          onTie,
          granters,
        }),
      );
      const index = new PatternIndex<RestoredRule>();
      for (const rule of rules) index.add(rule.pattern, rule);
      const rulesFor =
        (name: string): Lookup<RestoredRule> =>
        (shape) =>
          index.candidates(shape).filter(({ methods }) => methods === "*" || methods.includes(name));
      const shapes = endpoint.shapes.map(namelessSegments);
      return [JSON.stringify([transport, method, shapes]), { ...endpoint, rules, rulesFor }];
    }),
  );
}
