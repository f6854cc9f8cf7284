import { and, count, eq, type SQL, sql } from "drizzle-orm";
import type { Principal } from "../policy/principal";
import { applyWrite } from "./apply-write";
import { toJson } from "./column-schema";
import { askerOf, type RecordsContext, refusalFor, type Who } from "./context";
import { asProblem } from "./database-problem";
import { columnsIn, fixedDefaults } from "./field-values";
import { deleteRows } from "./forget-assignments";
import type { Input } from "./input";
import type { ListQuery } from "./list-query";
import { selectionFor } from "./list-selection";
import { loadView } from "./load-view";
import { changesAnything, demandRecord, WritePlanner } from "./plan-write";
import { projectRows } from "./projection";
import { type Id, notFound, RecordGuard } from "./record-guard";
import type { Resource, ResourceViews } from "./resource";
import { forSomeRecord } from "./rewrite-access";
import { rowFilter, toSql } from "./row-filter";
import type { DataOf } from "./shapes";
import type { Row } from "./tables";
import { makeTransition, type TransitionOption, transitionOptions } from "./transitions";

/** One page of a list, and how many records there are on all its pages. */
export interface Page<Item> {
  readonly items: Item[];
  readonly total: number;
}

/** A write to a resource, as its `onChange` hears of it. */
export interface RecordChange<Data> {
  readonly event: "created" | "updated" | "transitioned" | "deleted";
  /** The transition's name, for that event. */
  readonly transition?: string;
  /** In the list view and not yet projected. Publish it with that view, and each subscriber gets their own fields. */
  readonly record: Data;
  /** For "updated": the record as it was, in the same view. */
  readonly before?: Data;
  readonly principal: Principal;
}

export interface RepositoryOptions<Views extends ResourceViews> {
  /** Runs inside the transaction of each write, so what it writes or publishes stands or falls with the change. */
  readonly onChange?: (change: RecordChange<DataOf<Views["list"]>>) => unknown;
}

/** A caller who may write a record but not open it gets only its id back. */
type Written<Views extends ResourceViews> = Promise<DataOf<Views["detail"]> | { id: string | number }>;

/** A resource's operations, for code. Each checks access as its route does, and throws a `Problem` when it refuses. */
export interface Repository<Views extends ResourceViews = ResourceViews> {
  /** `where` narrows the list further. It is ANDed with the access, and so cannot widen it. */
  list(who: Who, query?: ListQuery, where?: SQL): Promise<Page<DataOf<Views["list"]>>>;
  find(who: Who, id: Id): Promise<DataOf<Views["detail"]>>;
  create(who: Who, body: DataOf<Views["create"]>): Written<Views>;
  /** PUT: a field that is left out goes back to its default, if the caller may read and write it. */
  replace(who: Who, id: Id, body: DataOf<Views["update"]>): Written<Views>;
  /** PATCH: only what is given changes. */
  update(who: Who, id: Id, body: Partial<DataOf<Views["update"]>>): Written<Views>;
  delete(who: Who, id: Id): Promise<void>;
  /** Each transition, with every reason why the caller cannot make it now. */
  transitions(who: Who, id: Id): Promise<TransitionOption[]>;
  transition(who: Who, id: Id, name: string): Written<Views>;
}

export function createRepository(
  context: RecordsContext,
  resource: Resource,
  { onChange }: RepositoryOptions<ResourceViews>,
): Repository {
  const { store } = context;
  const { entity, views, access, states, validate = {}, grammar, defaultSort } = resource;
  const { table } = entity;
  const createsSome = forSomeRecord(access.create);
  const guardFor = (who: Who): RecordGuard => new RecordGuard(context, entity, askerOf(who));
  const byId = (id: unknown): SQL => eq(entity.id, id);

  async function write<T>(work: () => Promise<T>, deleting = false): Promise<T> {
    try {
      return await store.transaction(work);
    } catch (error) {
      throw asProblem(error, deleting);
    }
  }

  async function detailOf({ asker }: RecordGuard, id: unknown): Promise<Row> {
    const rows = await loadView(store.db, views.detail, { where: byId(id) });
    const [detail] = await projectRows(context, asker, views.detail, rows);
    if (!detail) throw notFound();
    return detail;
  }

  async function answer(guard: RecordGuard, id: unknown): Promise<Row> {
    const row = await guard.read(access.detail, String(id), "keys");
    return row && (await guard.allows(access.detail, row)) ? detailOf(guard, id) : { id: toJson(id) };
  }

  const listed = async (id: unknown) => (await loadView(store.db, views.list, { where: byId(id) }))[0];

  async function announce({ asker }: RecordGuard, id: unknown, news: Omit<RecordChange<Row>, "record" | "principal">) {
    await onChange?.({ ...news, record: await listed(id), principal: asker.principal });
  }

  function inputFor(operation: "create" | "update"): Input {
    const input = views[operation];
    if (!input) throw new TypeError(`The resource ${resource.path} has no ${operation} input.`);
    return input;
  }

  const change = (replaces: boolean) => (who: Who, id: Id, body: unknown) =>
    write(async () => {
      const guard = guardFor(who);
      const input = inputFor("update");
      const before = await guard.open(access.update, id, "locked");
      demandRecord(body);
      const opens = await guard.allows(access.detail, before);
      const target = { input, view: views.detail, opens, current: before };
      const plan = await new WritePlanner(context, guard.asker, replaces).plan(target, body);
      const after = { ...before, ...plan.values };
      await guard.demand(access.update, after);
      await guard.validate(validate.update, { ...guard.subject(after), before });
      if (changesAnything(plan)) {
        const was = onChange && (await listed(before.id));
        await announce(guard, await applyWrite(context, plan), { event: "updated", before: was });
      }
      return answer(guard, before.id);
    });

  return {
    async list(who, query = {}, own) {
      const asker = askerOf(who);
      const allowed = await rowFilter(context, asker, access.list, table);
      if (allowed === false) throw refusalFor(asker);
      grammar.check(query);
      const selection = await selectionFor(context, asker, { table, grammar, defaultSort }, query);
      // Drizzle does not bracket the operands of `and`, and a raw `a or b` must not escape it.
      const where = and(toSql(allowed), selection.where, own && sql`(${own})`);
      try {
        const rows = await loadView(store.db, views.list, { ...selection, where });
        const [counted] = await store.db.select({ total: count() }).from(table).where(where);
        return { items: await projectRows(context, asker, views.list, rows), total: counted?.total ?? 0 };
      } catch (error) {
        throw asProblem(error);
      }
    },
    async find(who, id) {
      const guard = guardFor(who);
      return detailOf(guard, (await guard.open(access.detail, id, "keys")).id);
    },
    create: (who, body: unknown) =>
      write(async () => {
        const guard = guardFor(who);
        const input = inputFor("create");
        await guard.demand(createsSome, {});
        demandRecord(body);
        const stamped = resource.stamp?.(guard.subject(columnsIn(input, body))) ?? {};
        const target = { input, view: views.detail, opens: true, preset: stamped };
        const plan = await new WritePlanner(context, guard.asker, false).plan(target, body);
        const record = { ...fixedDefaults(entity), ...plan.values, ...stamped };
        await guard.demand(access.create, record);
        await guard.validate(validate.create, guard.subject(record));
        const id = await applyWrite(context, plan, stamped);
        await announce(guard, id, { event: "created" });
        return answer(guard, id);
      }),
    replace: change(true),
    update: change(false),
    delete: (who, id) =>
      write(async () => {
        const guard = guardFor(who);
        const row = await guard.open(access.delete, id, "locked");
        await guard.validate(validate.delete, guard.subject(row));
        await announce(guard, row.id, { event: "deleted" });
        await deleteRows(context, table, byId(row.id));
      }, true),
    async transitions(who, id) {
      const guard = guardFor(who);
      const row = await guard.open(access.detail, id, "whole");
      return states ? transitionOptions(guard, states, row) : [];
    },
    async transition(who, id, name) {
      const guard = guardFor(who);
      const seen = await guard.open(access.detail, id, "whole");
      return write(async () => {
        await makeTransition(guard, states, name, seen, access.detail);
        await announce(guard, seen.id, { event: "transitioned", transition: name });
        return answer(guard, seen.id);
      });
    },
  };
}
