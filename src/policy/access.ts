import type { Can } from "../catalog/catalog";
import { SetupError } from "../support/setup-error";
import { type IpRange, parseIpRange } from "./ip-range";
import type { Question } from "./question";

export type Verdict = "grant" | "deny" | "abstain";

/** `true` and `"grant"` grant, `false` and `"deny"` deny, `"abstain"` abstains. Any other answer is an error, and denies. */
export type CustomCheck = (question: Question) => Verdict | boolean | PromiseLike<Verdict | boolean>;

/** Who may pass, as data. `P` is the union of the permissions that it names. */
export type Access<P extends string = string> =
  | { readonly kind: "permitAll" | "denyAll" | "authenticated" | "anonymous" }
  | Can<P>
  | { readonly kind: "hasRole"; readonly role: string }
  | { readonly kind: "assigned"; readonly category: string; readonly param: string }
  | { readonly kind: "hasIp"; readonly ranges: readonly IpRange[] }
  | { readonly kind: "custom"; readonly name: string; readonly check: CustomCheck }
  | { readonly kind: "not"; readonly operand: Access<P> }
  | { readonly kind: "anyOf" | "allOf" | "consensus"; readonly operands: readonly Access<P>[] };

/** Everyone passes, signed in or not. */
export const permitAll: Access<never> = Object.freeze({ kind: "permitAll" });
/** Nobody passes, not even an administrator. */
export const denyAll: Access<never> = Object.freeze({ kind: "denyAll" });
/** Any caller with a valid identity passes. */
export const authenticated: Access<never> = Object.freeze({ kind: "authenticated" });
/** Only callers without an identity pass. */
export const anonymous: Access<never> = Object.freeze({ kind: "anonymous" });

/** Requires a permission. `definePolicy` checks it against the catalog; `catalog.can` checks it where it is written. */
export function can<const P extends string>(permission: P): Can<P> {
  return { kind: "can", permission };
}

/** Requires a role, held directly or through inheritance. */
export function hasRole(role: string): Access<never> {
  return { kind: "hasRole", role };
}

/** Requires an assignment to the record of `category` whose id the pattern captures as `param`. */
export function assigned(category: string, param = "id"): Access<never> {
  return { kind: "assigned", category, param };
}

/** Requires the caller's address to be in one of these addresses or CIDR ranges, v4 or v6. */
export function hasIp(...ranges: [string, ...string[]]): Access<never> {
  return { kind: "hasIp", ranges: nonEmpty("hasIp", ranges).map(parseIpRange) };
}

/** A check of your own, which may be async. Analysis cannot see inside it, and calls what depends on it conditional. */
export function custom(name: string, check: CustomCheck): Access<never> {
  if (!name || typeof check !== "function")
    throw new SetupError("invalid-access", "custom() takes a name and a function.");
  return { kind: "custom", name, check };
}

/** Swaps granting and denying. An abstention stays one, and an error still denies. */
export function not<P extends string = never>(operand: Access<P>): Access<P> {
  return { kind: "not", operand };
}

type NamedIn<A> = A extends Can<infer P> ? P : never;

/** Grants at the first operand that grants. Abstentions are skipped. */
export function anyOf<A extends readonly Access[]>(...operands: A): Access<NamedIn<A[number]>>;
export function anyOf(...operands: Access[]): Access {
  return { kind: "anyOf", operands: nonEmpty("anyOf", operands) };
}

/** Denies at the first operand that denies. Abstentions are skipped. */
export function allOf<A extends readonly Access[]>(...operands: A): Access<NamedIn<A[number]>>;
export function allOf(...operands: Access[]): Access {
  return { kind: "allOf", operands: nonEmpty("allOf", operands) };
}

/** Grants when more operands grant than deny. Abstentions are skipped. */
export function consensus<A extends readonly Access[]>(...operands: A): Access<NamedIn<A[number]>>;
export function consensus(...operands: Access[]): Access {
  return { kind: "consensus", operands: nonEmpty("consensus", operands) };
}

function nonEmpty<T>(name: string, items: T[]): T[] {
  if (items.length === 0)
    throw new SetupError(
      "invalid-access",
      `${name}() needs at least one argument. Say permitAll or denyAll if that is meant.`,
    );
  return items;
}

export function operandsOf(access: Access): readonly Access[] {
  if (access.kind === "not") return [access.operand];
  return "operands" in access ? access.operands : [];
}

/** The checks of an expression, without its combinators. */
export function leavesOf(access: Access): Access[] {
  const operands = operandsOf(access);
  return operands.length === 0 ? [access] : operands.flatMap(leavesOf);
}
