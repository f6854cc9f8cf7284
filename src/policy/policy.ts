import type { Catalog } from "../catalog/catalog";
import { SetupError } from "../support/setup-error";
import { checkAccess } from "./check-access";
import { type Captures, captureNames, matchPattern, type Segment, splitPath } from "./pattern";
import { PatternIndex } from "./pattern-index";
import { frameTypes, matchesMethod, type Rule, type RuleDefinition, type Transport } from "./rule";
import { describeLocation } from "./source-location";

/** An ordered list of rules. A nested list, as from `crud`, counts as its rules. */
export type Module<P extends string = string> = readonly (RuleDefinition<P> | readonly RuleDefinition<P>[])[];
export type Modules<P extends string = string> = Readonly<Record<string, Module<P>>>;

export interface PolicyOptions {
  /** What a final abstention means. Default: `"deny"`. */
  readonly onAbstain?: "deny" | "grant";
  /** What a tie in `consensus` means. Default: `"deny"`. */
  readonly onTie?: "deny" | "grant";
  /** How long an async check may take before it denies. Default: 2,000. */
  readonly checkTimeoutMs?: number;
  /** Modules that log what they would deny, and let it through. */
  readonly reportOnly?: readonly string[];
}

export interface RuleMatch {
  readonly rule: Rule;
  readonly params: Captures;
}

/** The ordered registry of rules. The first that matches decides; no match denies. */
export class Policy<P extends string = string> {
  readonly catalog: Catalog<P>;
  /** Every rule, in the order in which they are tried. */
  readonly rules: readonly Rule[];
  /** @internal */
  readonly modules: Modules;
  /** @internal */
  readonly options: Required<PolicyOptions>;
  readonly #indexes = { http: new PatternIndex<Rule>(), message: new PatternIndex<Rule>() };

  /** @internal Portcullis's own modules come first, so that no rule of the application can open them by accident. */
  constructor(catalog: Catalog<P>, modules: Modules, options: PolicyOptions = {}, builtInModules: Modules = {}) {
    this.catalog = catalog;
    this.modules = modules;
    const { onAbstain = "deny", onTie = "deny", checkTimeoutMs = 2000, reportOnly = [] } = options;
    this.options = { onAbstain, onTie, checkTimeoutMs, reportOnly };
    checkModules(modules, this.options);
    const placed = [...place(builtInModules, true), ...place(modules, false)];
    this.rules = placed.map((rule, order) => ({ ...rule, order }));
    for (const rule of this.rules) {
      checkAccess(rule.access, catalog, `${rule.id} (${describeLocation(rule.source)})`, captureNames(rule.pattern));
      this.#indexes[rule.transport].add(rule.pattern, rule);
    }
  }

  /** The deciding rule. A frame type as `method` means a message, unless `transport` says otherwise. */
  ruleFor({ method, path, transport }: { method: string; path: string; transport?: Transport }): Rule | undefined {
    const name = method.toUpperCase();
    return this.match(transport ?? transportOf(name), name, splitPath(path))?.rule;
  }

  /** @internal The deciding rule with what it captured, for a path that is already split and decoded. */
  match(transport: Transport, method: string, path: readonly string[]): RuleMatch | undefined {
    const segments = path.map((text): Segment => ({ kind: "literal", text }));
    return firstMatch(this.candidates(transport, method, segments), path);
  }

  /** @internal In order: every rule that may match a path of this shape, and perhaps some that cannot. `"*"` is any method. */
  candidates(transport: Transport, method: string, segments: readonly Segment[]): Rule[] {
    return this.#indexes[transport]
      .candidates(segments)
      .filter((rule) => method === "*" || matchesMethod(rule, method));
  }

  /** @internal */
  isReportOnly(rule: Rule): boolean {
    return !rule.builtIn && this.options.reportOnly.includes(rule.module);
  }
}

/** Puts named modules of rules in order. A rule that names what the catalog lacks does not compile, and throws here. */
export function definePolicy<P extends string>(
  catalog: Catalog<P>,
  modules: Modules<NoInfer<P>>,
  options?: PolicyOptions,
): Policy<P> {
  return new Policy(catalog, modules, options);
}

export function transportOf(method: string): Transport {
  return frameTypes.some((type) => type === method) ? "message" : "http";
}

export function firstMatch(rules: readonly Rule[], path: readonly string[]): RuleMatch | undefined {
  for (const rule of rules) {
    const params = matchPattern(rule.pattern, path);
    if (params) return { rule, params };
  }
  return undefined;
}

function place(modules: Modules, builtIn: boolean): Omit<Rule, "order">[] {
  return Object.entries(modules).flatMap(([module, rules]) =>
    rules.flat().map((rule, index) => {
      const id = `${module}#${index}`;
      if (!rule?.pattern)
        throw new SetupError(
          "invalid-policy",
          `${id} is not a rule. Make it with http, crud, subscribe, send, destination or frames.`,
        );
      return { ...rule, id, module, builtIn };
    }),
  );
}

function checkModules(modules: Modules, { reportOnly, checkTimeoutMs }: Required<PolicyOptions>): void {
  const refuse = (message: string): SetupError => new SetupError("invalid-policy", message);
  for (const [name, rules] of Object.entries(modules)) {
    if (/^\d*$/.test(name))
      throw refuse(`"${name}" cannot name a module: JavaScript reorders numeric keys, and order decides.`);
    if (name.startsWith("portcullis/"))
      throw refuse(`"${name}" cannot name a module: "portcullis/" is kept for Portcullis's own.`);
    if (!Array.isArray(rules)) throw refuse(`The module "${name}" must be a list of rules.`);
  }
  const unknown = reportOnly.find((name) => !Object.hasOwn(modules, name));
  if (unknown !== undefined) throw refuse(`reportOnly names "${unknown}", which is not one of your modules.`);
  if (!(checkTimeoutMs > 0 && checkTimeoutMs < 2 ** 31))
    throw refuse("checkTimeoutMs must be a positive number of milliseconds.");
}
