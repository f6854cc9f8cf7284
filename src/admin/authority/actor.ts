import type { Principal } from "../../policy/principal";
import { SYSTEM_ACTOR } from "../../store/audit";

/** The application's own code, or the command. It may hand out anything. */
export interface SystemActor {
  readonly kind: "system";
  /** What the audit log calls it. */
  readonly username: string;
}

/** Who makes a change. */
export type Actor = Principal | SystemActor;

export const SYSTEM: SystemActor = { kind: "system", username: SYSTEM_ACTOR };
export const COMMAND: SystemActor = { kind: "system", username: "(command)" };
