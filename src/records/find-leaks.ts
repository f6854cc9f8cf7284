import { getTableName } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import type { AnyElysia } from "elysia";
import { users } from "../store/schema/access";
import { SetupError } from "../support/setup-error";
import { definedEntities, type EntityModel } from "./entity";
import { columnsOf } from "./tables";
import { isRawEntity, VIEW, type View, viewsWithin } from "./view";

/** A way in which a table could reach a caller without passing through a view. */
export interface Leak {
  readonly message: string;
}

/** What is read of one of Elysia's `app.routes`. */
export interface RouteSchemas {
  readonly method: string;
  readonly path: string;
  readonly hooks?: { response?: unknown; standaloneValidator?: unknown; detail?: { responses?: unknown } };
}

export type Models = Readonly<Record<string, unknown>>;

/** Finds raw tables in the routes' response schemas, and raw entities in the views of every entity that they send. */
export function findLeaks(routes: readonly RouteSchemas[], models: Models = {}, known: Iterable<View> = []): Leak[] {
  const { views, raw } = scanResponses(routes, models);
  const entities = entitiesOf([...views, ...known]);
  const messages = [...entities.flatMap((entity) => entity.views.flatMap(describeLeaks)), ...raw];
  return [...new Set(messages)].map((message) => ({ message }));
}

/** Throws if a response of the application could hold a raw entity. One line in a test keeps it so. */
export async function assertNoLeaks(app: AnyElysia): Promise<void> {
  await app.modules;
  const { definitions } = app as unknown as { definitions: { type: Models } };
  refuseLeaks(findLeaks(app.routes, definitions.type).map(({ message }) => message));
}

export function refuseLeaks(messages: readonly string[]): void {
  if (messages.length > 0) throw new SetupError("entity-leak", messages.join("\n"));
}

export function describeLeaks({ name, leaks }: View): string[] {
  return leaks.map((field) => `The view ${name} holds a raw entity in its field "${field}". Give it a view instead.`);
}

/** The entities of these views, and those that any view of theirs nests. */
export function entitiesOf(views: Iterable<View>): EntityModel[] {
  const entities = new Set(Array.from(views, (view) => view.entity));
  for (const entity of entities) for (const view of entity.views.flatMap(viewsWithin)) entities.add(view.entity);
  return [...entities];
}

export function scanResponses(routes: readonly RouteSchemas[], models: Models = {}): { views: View[]; raw: string[] } {
  const views: View[] = [];
  const raw: string[] = [];
  const tables = tellableTables();
  for (const { method, path, hooks = {} } of routes) {
    const seen = new Set<unknown>();
    const report = (table: PgTable): number =>
      raw.push(`${method} ${path} answers with the raw table ${getTableName(table)}. Use a view's schema instead.`);
    const visitNamed = (value: unknown): void => visit(typeof value === "string" ? models[value] : value);
    const visit = (value: unknown): void => {
      if (typeof value !== "object" || value === null || seen.has(value)) return;
      seen.add(value);
      const schema = value as { [VIEW]?: () => View; table?: PgTable; properties?: object; $ref?: unknown };
      if (isRawEntity(value))
        return void report(isRawEntity(schema.table) ? (schema.table as PgTable) : (value as PgTable));
      const view = schema[VIEW]?.();
      if (view) return void views.push(view);
      const copied = tables.find(({ keys }) => keys.every((key) => Object.hasOwn(schema.properties ?? {}, key)));
      if (copied) report(copied.table);
      if (typeof schema.$ref === "string") visitNamed(schema.$ref.split("/").at(-1));
      for (const inner of Object.values(value)) visit(inner);
    };
    const standalone = [hooks.standaloneValidator ?? []].flat() as { response?: unknown }[];
    for (const response of [hooks.response, ...standalone.map((validator) => validator.response)]) {
      visitNamed(response);
      if (isByStatus(response)) Object.values(response).forEach(visitNamed);
    }
    visit(hooks.detail?.responses);
  }
  return { views, raw };
}

function isByStatus(response: unknown): response is object {
  return typeof response === "object" && Object.keys(response ?? { none: 0 }).every((key) => /^\d+$/.test(key));
}

/** A table of an id and one column that anyone may see looks like any small object, and hides nothing. */
function tellableTables(): { table: PgTable; keys: string[] }[] {
  const tables = definedEntities.filter(({ table, views }) => {
    const keys = Object.keys(columnsOf(table));
    const isOpen = (key: string): boolean =>
      views.some(({ fields }) => fields.some(({ name, read }) => name === key && !read));
    return keys.length > 2 || !keys.every((key) => key === "id" || isOpen(key));
  });
  return [users, ...tables.map(({ table }) => table)].map((table) => ({ table, keys: Object.keys(columnsOf(table)) }));
}
