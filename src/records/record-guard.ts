import type { Access } from "../policy/access";
import { Problem } from "../support/problem";
import { type Asker, type RecordsContext, refusalFor } from "./context";
import { decideRow } from "./decide-rows";
import type { EntityModel } from "./entity";
import { entitiesOf } from "./find-leaks";
import { canonicalId, hasId } from "./ids";
import { columnsToDecide } from "./load-view";
import { allowsEveryRow } from "./row-filter";
import type { Subject } from "./state-machine";
import { columnsOf, type Row } from "./tables";
import type { Failure, Validator } from "./validator";

export type Id = string | number | bigint;

/** Only the columns that the decision needs, the whole row, or the whole row and a lock on it. */
type Reading = "keys" | "whole" | "locked";

export const notFound = (): Problem => new Problem(404, "not-found", "There is no such record.");

export function refused(errors: readonly Failure[]): Problem {
  const reasons = errors.map(({ code }) => code).join(", ");
  return new Problem(409, "refused", `This cannot be done now: ${reasons}.`, { errors });
}

/** One caller's decisions about single records of one entity. */
export class RecordGuard {
  constructor(
    readonly context: RecordsContext,
    readonly entity: EntityModel,
    readonly asker: Asker,
  ) {}

  allows(access: Access | undefined, row: Row): Promise<boolean> {
    return decideRow(this.context, this.asker, access, this.entity.table, row);
  }

  async demand(access: Access, row: Row): Promise<void> {
    if (!(await this.allows(access, row))) throw refusalFor(this.asker);
  }

  /** Only a caller who would pass for any record learns that this one is missing. */
  async open(access: Access, id: Id, reading: Reading): Promise<Row> {
    const row = await this.read(access, id, reading);
    if (row) await this.demand(access, row);
    else if (await allowsEveryRow(this.context, this.asker, access, this.entity.table)) throw notFound();
    else throw refusalFor(this.asker);
    return row;
  }

  async read(access: Access, id: Id, reading: Reading): Promise<Row | undefined> {
    const { table, id: idColumn } = this.entity;
    const canonical = canonicalId(idColumn, id);
    if (canonical === undefined) return undefined;
    const columns = reading === "keys" ? columnsToDecide(table, [access], this.#parentKeys()) : columnsOf(table);
    const query = this.context.store.db.select(columns).from(table).where(hasId(idColumn, canonical));
    return (await (reading === "locked" ? query.for("update") : query))[0];
  }

  subject<R extends Row>(record: R): Subject<R> {
    return { record, principal: this.asker.principal, db: this.context.store.db };
  }

  /** A validator's failures, without data under the name of a field that the caller may not read. */
  async failures<S extends Subject>(validator: Validator<S> | undefined, subject: S): Promise<Failure[]> {
    const errors = (await validator?.validate(subject))?.errors ?? [];
    const hidden = errors.length > 0 ? await this.#hiddenNames(subject.record) : new Set<string>();
    const keep = (key: string, value: unknown): unknown => {
      if (hidden.has(key)) return undefined;
      return typeof value === "bigint" ? String(value) : value;
    };
    return errors.map(({ code, data }) => ({ code, data: JSON.parse(JSON.stringify(data, keep)) }));
  }

  async validate<S extends Subject>(validator: Validator<S> | undefined, subject: S): Promise<void> {
    const errors = await this.failures(validator, subject);
    if (errors.length > 0) throw refused(errors);
  }

  #parentKeys(): string[] {
    const own = this.context.assignables.all().filter(({ table }) => table === this.entity.table);
    return own.flatMap(({ through }) => through.map(({ key }) => key));
  }

  /** A validator may quote any record of a related entity, so its fields must be readable on all of them. */
  async #hiddenNames(record: Row): Promise<Set<string>> {
    const hidden = new Set<string>();
    for (const entity of new Set([this.entity, ...entitiesOf(this.entity.views)])) {
      for (const { name, read } of entity.fields.values()) {
        const readable =
          entity === this.entity
            ? this.allows(read, record)
            : allowsEveryRow(this.context, this.asker, read, entity.table);
        if (!(await readable)) hidden.add(name);
      }
    }
    return hidden;
  }
}
