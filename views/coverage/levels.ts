import type { ReachLevel } from "../../src/analysis/reach";

/** How a role reaches an endpoint, in words. */
export const LEVELS: Readonly<Record<ReachLevel, string>> = {
  always: "always",
  assigned: "when assigned",
  conditional: "on a condition",
  never: "never",
};
