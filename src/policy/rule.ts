import type { Access } from "./access";
import type { Pattern } from "./pattern";
import type { SourceLocation } from "./source-location";

export type Transport = "http" | "message";

/** The frames that rules decide. The others only act on what one of these was allowed. */
export const frameTypes = ["CONNECT", "SUBSCRIBE", "SEND", "UNSUBSCRIBE", "DISCONNECT"] as const;
export type FrameType = (typeof frameTypes)[number];

export const acknowledgeableKinds = [
  "shadowed",
  "overlap",
  "accidental",
  "unsatisfiable",
  "public-write",
  "unused-rule",
] as const;

export interface RuleOptions {
  /** Warnings that are meant, each with its reason. Errors cannot be acknowledged. */
  readonly acknowledge?: Readonly<Partial<Record<(typeof acknowledgeableKinds)[number], string>>>;
}

/** A rule as a matcher makes it, before it has a place in a policy. */
export interface RuleDefinition<P extends string = string> {
  readonly transport: Transport;
  /** HTTP methods or frame types. A frame without a destination has the path `/`. */
  readonly methods: readonly string[] | "*";
  readonly pattern: Pattern;
  readonly access: Access<P>;
  readonly acknowledge: NonNullable<RuleOptions["acknowledge"]>;
  readonly source: SourceLocation;
}

/** A rule in its policy. */
export interface Rule extends RuleDefinition {
  /** `module#index`, from 0. */
  readonly id: string;
  readonly module: string;
  /** @internal Its place in the whole policy. The lowest that matches decides. */
  readonly order: number;
  /** Whether Portcullis brought it for an endpoint of its own. */
  readonly builtIn: boolean;
}

export function matchesMethod({ methods }: RuleDefinition, method: string): boolean {
  return methods === "*" || methods.includes(method) || (method === "HEAD" && methods.includes("GET"));
}

/** `GET,POST /notes/{id}` */
export function describeMatcher({ methods, pattern }: RuleDefinition): string {
  return `${methods === "*" ? "*" : methods.join(",")} ${pattern.source}`;
}
