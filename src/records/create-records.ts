import { and, type SQL, sql } from "drizzle-orm";
import type { Access } from "../policy/access";
import { checkAccess } from "../policy/check-access";
import type { AssignmentLookup } from "../policy/evaluate";
import { SetupError } from "../support/setup-error";
import { Assignables } from "./assignables";
import { AssignmentResolver } from "./assignment-resolver";
import { askerOf, type RecordsContext, type RecordsDeps } from "./context";
import type { EntityModel } from "./entity";
import {
  describeLeaks,
  entitiesOf,
  findLeaks,
  type Leak,
  type Models,
  type RouteSchemas,
  refuseLeaks,
  scanResponses,
} from "./find-leaks";
import { deleteRows } from "./forget-assignments";
import { guard } from "./guarded";
import type { Input } from "./input";
import { loadView } from "./load-view";
import { type Projection, projectionOf, projectRows } from "./projection";
import type { RecordsApi } from "./records-api";
import { createRepository, type RepositoryOptions } from "./repository";
import type { ResourceViews } from "./resource";
import { resourceRoutes } from "./resource-routes";
import { assignedIn } from "./rewrite-access";
import { distinctAssigned, rowFilter, toSql } from "./row-filter";
import { runAs } from "./run-as";
import type { Row } from "./tables";
import { type View, viewsWithin } from "./view";

export interface Records {
  readonly api: RecordsApi;
  readonly isAssigned: AssignmentLookup;
  readonly assignables: Assignables;
  /** As the plain `findLeaks`, and also in the views that only the gate was shown. */
  findLeaks(routes: readonly RouteSchemas[], models?: Models): Leak[];
  /** What fields, resources, transitions and guarded functions ask for. */
  askedAccess(routes?: readonly RouteSchemas[]): Access[];
  projectionFor(view: View): (record: unknown) => Projection;
}

export function createRecords(deps: RecordsDeps): Records {
  const assignables = new Assignables(deps.catalog, deps.store);
  const resolver = new AssignmentResolver(assignables, deps.store);
  const context: RecordsContext = { ...deps, assignables, resolver };
  const views = new Set<View>();
  const checked = new Set<EntityModel>();
  const asked = new Set<Access>();

  function ask(access: Access, where: string): void {
    checkAccess(access, deps.catalog, where);
    asked.add(access);
  }

  function askFields(entity: EntityModel): void {
    const { name, table, fields } = entity;
    for (const field of fields.values()) {
      for (const access of [field.read, ...Object.values(field.write)].flatMap((given) => given ?? [])) {
        ask(access, `The field ${name}.${field.name}`);
        distinctAssigned(access, table);
      }
    }
    checked.add(entity);
  }

  function register(view: View): void {
    if (views.has(view)) return;
    for (const nested of viewsWithin(view)) askFields(nested.entity);
    views.add(view);
  }

  function registerInput({ entity, fields }: Input): void {
    askFields(entity);
    for (const field of fields) if (field.kind === "many") registerInput(field.input);
  }

  /** A view that the start never saw is checked when it is used. */
  function usable(view: View): View {
    refuseLeaks(viewsWithin(view).flatMap(describeLeaks));
    register(view);
    return view;
  }

  const api: RecordsApi = {
    assignable: (category, table, options) => assignables.declare(category, table, options),
    resource(resource, options = {}) {
      const { path, category, views: given, access, states, entity } = resource;
      [given.list, given.detail].forEach(register);
      for (const input of [given.create, given.update]) if (input) registerInput(input);
      for (const [operation, expression] of Object.entries(access)) {
        const isOffered = (operation !== "create" && operation !== "update") || given[operation];
        if (isOffered) ask(expression, `The ${operation} of ${path}`);
      }
      for (const [name, transition] of states?.transitions ?? []) {
        ask(transition.access, `The transition "${name}" of ${path}`);
        distinctAssigned(transition.access, entity.table);
      }
      const leaves = Object.values(access).flatMap(assignedIn);
      if (leaves.some((leaf) => leaf.category === category && leaf.param === "id"))
        assignables.imply(category, entity.table);
      const repository = createRepository(context, resource, options as RepositoryOptions<ResourceViews>);
      return { ...repository, routes: resourceRoutes(context, resource, repository) } as never;
    },
    records: {
      async where(who, table, access, own) {
        checkAccess(access, deps.catalog, "gate.records.where");
        const allowed = toSql(await rowFilter(context, askerOf(who), access, table));
        return and(allowed, own && sql`(${own})`) as SQL;
      },
      async select(who, view, selection = {}) {
        const rows = await loadView(deps.store.db, usable(view), selection);
        return (await projectRows(context, askerOf(who), view, rows)) as never;
      },
      project: async (who, view, record) =>
        (await projectRows(context, askerOf(who), usable(view), [record as Row]))[0] as never,
      delete: (table, where) => deleteRows(context, table, sql`(${where})`),
    },
    guarded(work, guards) {
      const where = `The guarded function ${work.name}`.trim();
      const { access, params, filterArguments, resultAccess, filterResult } = guards;
      ask(access, where);
      for (const other of [filterArguments, resultAccess, filterResult]) if (other) ask(other, where);
      if (!params && assignedIn(access).length > 0)
        throw new SetupError(
          "unknown-capture",
          `${where} uses assigned(). Give it params, to read the id from its arguments.`,
        );
      deps.callers.needed = true;
      return guard(context, guards, work);
    },
    runAs: (job, work) => runAs(context, job, work),
  };

  return {
    api,
    assignables,
    isAssigned: resolver.isAssigned,
    findLeaks(routes, models) {
      scanResponses(routes, models).views.forEach(register);
      return findLeaks(routes, models, views);
    },
    askedAccess(routes = []) {
      scanResponses(routes).views.forEach(register);
      for (const entity of entitiesOf(views)) if (!checked.has(entity)) askFields(entity);
      return [...asked];
    },
    projectionFor(view) {
      register(view);
      return (record) => {
        const projection = projectionOf(context, view, [record as Row]);
        return { fieldSetFor: projection.fieldSetFor, project: (fieldSet) => projection.project(fieldSet)[0] };
      };
    },
  };
}
