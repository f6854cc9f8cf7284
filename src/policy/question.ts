import type { Captures } from "./pattern";
import type { Principal } from "./principal";

/** What an access expression is asked about, and all that a `custom` check can see. */
export interface Question {
  readonly principal: Principal;
  /** The segments that the rule's pattern captured. */
  readonly params: Captures;
  /** The caller's address, where there is one. */
  readonly ip?: string | undefined;
  /** For an HTTP rule. Its body has not been read. */
  readonly request?: Request | undefined;
  /** For a message rule. */
  readonly frame?:
    | {
        readonly command: string;
        readonly destination: string | undefined;
        readonly headers: Readonly<Record<string, string>>;
      }
    | undefined;
  /** For a field, a transition or a guarded function's result: the record in question. */
  readonly record?: unknown;
  /** For a guarded function. */
  readonly args?: readonly unknown[] | undefined;
}
