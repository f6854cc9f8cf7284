import type { Catalog } from "../catalog/catalog";
import { type Grants, hasBit } from "../catalog/grants";

/** The records that someone is directly assigned to. */
export interface AssignedRecords {
  has(category: string, recordId: string): boolean;
}

export interface PrincipalFields {
  readonly kind: Principal["kind"];
  readonly id: string;
  readonly username: string;
  /** Role names, inherited ones included. */
  readonly roles: ReadonlySet<string>;
  readonly grants: Grants;
  readonly assignments?: AssignedRecords;
}

const unassigned: AssignedRecords = { has: () => false };

/** Who calls, and what they held when they were looked up. Look them up again rather than keeping one. */
export class Principal<P extends string = string> {
  /** A signed-in `user`, an API `key`, a background `job`, or `anonymous`. */
  readonly kind: "anonymous" | "user" | "key" | "job";
  readonly id: string;
  readonly username: string;
  /** Role names, inherited ones included. */
  readonly roles: ReadonlySet<string>;
  /** @internal */
  readonly grants: Grants;
  /** @internal */
  readonly assignments: AssignedRecords;
  readonly #indexOf: Catalog["indexOf"];
  /** The bits of `grants`, kept here to spare each check a fetch from memory. */
  readonly #words: Int32Array;

  /** @internal */
  constructor(catalog: Catalog, fields: PrincipalFields) {
    this.kind = fields.kind;
    this.id = fields.id;
    this.username = fields.username;
    this.roles = fields.roles;
    this.grants = fields.grants;
    this.assignments = fields.assignments ?? unassigned;
    this.#indexOf = catalog.indexOf;
    this.#words = fields.grants.words;
  }

  get authenticated(): boolean {
    return this.kind !== "anonymous";
  }

  /** Whether they hold the permission, directly or through a parent. */
  can(permission: P): boolean {
    const index = this.#indexOf[permission];
    return index !== undefined && hasBit(this.#words, index);
  }

  toJSON(): { kind: string; id: string; username: string; roles: string[] } {
    return { kind: this.kind, id: this.id, username: this.username, roles: [...this.roles] };
  }
}

export function anonymousPrincipal(catalog: Catalog): Principal {
  return new Principal(catalog, {
    kind: "anonymous",
    id: "",
    username: "anonymous",
    roles: new Set(),
    grants: catalog.nothing,
  });
}
