import type { Access } from "../policy/access";
import { Problem } from "../support/problem";
import { type Asker, type RecordsContext, refusalFor } from "./context";
import { decideRow } from "./decide-rows";
import type { EntityModel } from "./entity";
import { canonicalId, hasId } from "./ids";
import type { Subject } from "./state-machine";
import type { Row } from "./tables";
import type { Failure, Validator } from "./validator";

export type Id = string | number | bigint;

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

  /** The whole row. Only a caller who could pass without any assignment learns that it is missing. */
  async open(access: Access, id: Id, lock = false): Promise<Row> {
    const { table, id: idColumn } = this.entity;
    const canonical = canonicalId(idColumn, id);
    const query = this.context.store.db.select().from(table).$dynamic();
    if (lock) query.for("update");
    const [row] = canonical === undefined ? [] : await query.where(hasId(idColumn, canonical));
    await this.demand(access, row ?? {});
    if (!row) throw notFound();
    return row;
  }

  subject<R extends Row>(record: R): Subject<R> {
    return { record, principal: this.asker.principal, db: this.context.store.db };
  }

  /** A validator's failures, without data under the name of a field that the caller may not read. */
  async failures<S extends Subject>(validator: Validator<S> | undefined, subject: S): Promise<Failure[]> {
    const errors = (await validator?.validate(subject))?.errors ?? [];
    const hidden = new Set<string>();
    for (const { name, read } of errors.length > 0 ? this.entity.fields.values() : []) {
      if (!(await this.allows(read, subject.record))) hidden.add(name);
    }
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
}
