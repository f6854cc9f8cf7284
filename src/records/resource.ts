import type { PgTable } from "drizzle-orm/pg-core";
import { type Access, allOf, can } from "../policy/access";
import { http } from "../policy/matchers";
import type { RuleDefinition } from "../policy/rule";
import { callerLocation } from "../policy/source-location";
import { SetupError } from "../support/setup-error";
import type { Entity, EntityModel } from "./entity";
import { type Input, type InputField, unsetColumn } from "./input";
import { ListGrammar } from "./list-query";
import { parseSort, type SortKey } from "./list-selection";
import { forSomeRecord, relax, simplify } from "./rewrite-access";
import { distinctAssigned } from "./row-filter";
import type { StateMachine, Subject } from "./state-machine";
import { tableOf } from "./tables";
import type { Validator } from "./validator";
import type { View } from "./view";

export type Operation = "list" | "detail" | "create" | "update" | "delete";

export interface ResourceViews {
  readonly list: View;
  readonly detail: View;
  /** Without it there is no POST. */
  readonly create?: Input;
  /** Without it there is no PUT or PATCH. */
  readonly update?: Input;
}

export interface ResourceDefinition<R, Views extends ResourceViews> {
  /** Such as `/api/notes`. */
  readonly path: string;
  /** Each operation needs the scope of its name in this category, unless `access` says otherwise. */
  readonly category: string;
  readonly views: Views;
  /** `assigned(category, column)` is asked of each row: it filters the list, and holds before and after a write. */
  readonly access?: Readonly<Partial<Record<Operation, Access>>>;
  /** The order of a list that asks for none, such as `-date`. */
  readonly sort?: string;
  readonly states?: StateMachine;
  /** Columns that the server fills in on a new record, such as its author. */
  readonly stamp?: (subject: Subject<Partial<R>>) => Partial<R>;
  /** A failure answers 409 with every reason, and changes nothing. */
  readonly validate?: {
    readonly create?: Validator<Subject<Partial<R>>>;
    readonly update?: Validator<Subject<R> & { readonly before: R }>;
    readonly delete?: Validator<Subject<R>>;
  };
}

type AnyDefinition<Views extends ResourceViews> = ResourceDefinition<Record<string, unknown>, Views>;

/** A REST resource as data. Put `rules` in the policy, and hand the whole to `gate.resource`. */
export interface Resource<Views extends ResourceViews = ResourceViews> {
  readonly path: string;
  readonly category: string;
  readonly views: Views;
  /** @internal */
  readonly states?: StateMachine;
  /** @internal */
  readonly stamp?: AnyDefinition<Views>["stamp"];
  /** @internal */
  readonly validate?: AnyDefinition<Views>["validate"];
  /** @internal */
  readonly entity: EntityModel;
  /** What each operation needs, to use again in rules of your own. */
  readonly access: Readonly<Record<Operation, Access<never>>>;
  /** @internal */
  readonly grammar: ListGrammar;
  /** @internal */
  readonly defaultSort: readonly SortKey[];
  /** One exact rule for each route, derived from `access`. */
  readonly rules: readonly RuleDefinition<never>[];
}

/** Declares the routes of an entity: list, open, create, update, delete and its transitions, each with its access. */
export function defineResource<T extends PgTable, D, const Views extends ResourceViews>(
  entity: Entity<T, D>,
  typed: ResourceDefinition<NoInfer<T["$inferSelect"]>, Views>,
): Resource<Views> {
  const definition = typed as AnyDefinition<Views>;
  const { category, views, sort = "", access: given = {} } = definition;
  // These fit any policy's type. `definePolicy` checks their permissions against its catalog.
  const accessTo = (operation: Operation) => (given[operation] ?? can(`${category}:${operation}`)) as Access<never>;
  const access = {
    list: accessTo("list"),
    detail: accessTo("detail"),
    create: accessTo("create"),
    update: accessTo("update"),
    delete: accessTo("delete"),
  };
  checkDefinition(entity, definition);
  for (const expression of Object.values(access)) distinctAssigned(expression, entity.table);
  const grammar = new ListGrammar(views.list);
  const source = callerLocation(import.meta.dir);
  const rules = rulesOf(definition, access).map((rule) => ({ ...rule, source }) as RuleDefinition<never>);
  return { ...definition, entity, access, grammar, defaultSort: parseSort(grammar, sort), rules };
}

/** A rule sees no row, so it lets through whoever could pass for some row. The repository then decides on the real one. */
function rulesOf(
  { path, views, states }: AnyDefinition<ResourceViews>,
  access: Record<Operation, Access>,
): RuleDefinition[] {
  const forList = relax(access.list, ({ kind }) => kind === "assigned");
  const forOne = (given: Access): Access =>
    relax(given, (leaf) => leaf.kind === "custom" || (leaf.kind === "assigned" && leaf.param !== "id"));
  const one = `${path}/{id}`;
  const transitions = [...(states?.transitions ?? [])].map(([name, transition]) =>
    http("POST", `${one}/transitions/${name}`, forOne(simplify(allOf(transition.access, access.detail)))),
  );
  const reads = { acknowledge: { "public-write": "It only reads; the body holds the filter." } };
  const unknown = { acknowledge: { "public-write": "It only answers that there is no such transition." } };
  return [
    http("GET", path, forList),
    http("POST", `${path}/list`, forList, reads),
    http("GET", one, forOne(access.detail)),
    views.create ? http("POST", path, forSomeRecord(access.create)) : [],
    views.update ? http(["PUT", "PATCH"], one, forOne(access.update)) : [],
    http("DELETE", one, forOne(access.delete)),
    states ? [http("GET", `${one}/transitions`, forOne(access.detail)), ...transitions] : [],
    states ? http("POST", `${one}/transitions/{name}`, forOne(access.detail), unknown) : [],
  ].flat();
}

function checkDefinition(
  entity: EntityModel,
  { path, views, states, sort, stamp }: AnyDefinition<ResourceViews>,
): void {
  const refuse = (why: string): SetupError => new SetupError("invalid-resource", `The resource ${path} ${why}.`);
  if (!/^(?:\/[\w.-]+)+$/.test(path)) throw refuse("needs a path of fixed segments, such as /api/notes");
  const foreign = Object.values(views).find((view) => view && view.entity !== entity);
  if (foreign) throw refuse(`is of ${entity.name}, and cannot use ${foreign.name}`);
  if (states && tableOf(states.column) !== entity.table) throw refuse("has the states of another table");
  const writes = (input: Input | undefined, name: string | undefined): boolean =>
    input?.fields.some((field: InputField) => field.name === name) === true;
  if (writes(views.create, states?.key) || writes(views.update, states?.key))
    throw refuse(`lets a body set "${states?.key}", which would skip its transitions. Take it out of the input`);
  if (writes(views.update, "id")) throw refuse("lets an update change the id. Take it out of the input");
  const unset = views.create && !stamp && unsetColumn(views.create);
  if (unset)
    throw refuse(`cannot create a record without "${unset}". Add it to ${views.create?.name}, or give a stamp`);
  const { criteria } = new ListGrammar(views.list);
  const stray = sort?.match(/[^-,\s][^,\s]*/g)?.find((name) => !criteria.has(name));
  if (stray) throw refuse(`is sorted by "${stray}", which is not a field of ${views.list.name}`);
}
