import { ADMIN_ROLE } from "../../catalog/built-in";
import type { Grants } from "../../catalog/grants";
import { Problem } from "../../support/problem";
import type { WriteDeps } from "../admin-deps";

/** The most steps from a role to one that it inherits. */
export const MAX_INHERITANCE_DEPTH = 200;

export interface RoleNode {
  readonly name: string;
  readonly permissions: readonly string[];
  readonly inherits: readonly string[];
}

/** All that holding some roles amounts to. */
export interface Power {
  readonly grants: Grants;
  /** Only the roles that count by name. Leaving out the rest keeps a long chain of inheritance cheap. */
  readonly roles: ReadonlySet<string>;
}

type GraphDeps = Pick<WriteDeps, "catalog" | "namedRoles">;

/** Roles as they are, or as they would be after a change. */
export class RoleGraph {
  readonly #powers = new Map<string, Power>();
  readonly #depths = new Map<string, number>();
  readonly #trail = new Set<string>();

  constructor(
    private readonly deps: GraphDeps,
    private readonly find: (name: string) => RoleNode | undefined,
  ) {}

  /** `changed` is keyed by the names before the change, so that whoever held a renamed role still finds it. */
  with(changed: ReadonlyMap<string, RoleNode | undefined>): RoleGraph {
    return new RoleGraph(this.deps, (name) => (changed.has(name) ? changed.get(name) : this.find(name)));
  }

  /** Throws 422 if it runs into a cycle, or a chain that is too long. */
  powerOf(names: Iterable<string>): Power {
    const powers = Array.from(names, (name) => this.#powers.get(name) ?? this.#resolve(name));
    return powers.length === 0 ? { grants: this.deps.catalog.nothing, roles: new Set() } : powers.reduce(unite);
  }

  #resolve(key: string): Power {
    const role = this.find(key);
    if (!role) return this.powerOf([]);
    if (this.#trail.has(key)) throw cycle([...this.#trail, key]);
    if (this.#trail.size > MAX_INHERITANCE_DEPTH) throw tooDeep([...this.#trail][0] ?? key);
    const { catalog, namedRoles } = this.deps;
    const { opening, restricting } = namedRoles();
    const isAdmin = role.name === ADMIN_ROLE;
    const own: Power = {
      grants: isAdmin ? catalog.everything : catalog.expand(role.permissions),
      roles: new Set(isAdmin || opening.has(role.name) || restricting.has(role.name) ? [role.name] : []),
    };
    this.#trail.add(key);
    const power = role.inherits.length === 0 ? own : unite(own, this.powerOf(role.inherits));
    this.#trail.delete(key);
    const depth = role.inherits.reduce((most, name) => Math.max(most, (this.#depths.get(name) ?? 0) + 1), 0);
    if (depth > MAX_INHERITANCE_DEPTH) throw tooDeep(role.name);
    this.#depths.set(key, depth);
    this.#powers.set(key, power);
    return power;
  }
}

function unite(one: Power, other: Power): Power {
  return { grants: one.grants.union(other.grants), roles: new Set([...one.roles, ...other.roles]) };
}

export function difference(one: Power, other: Power): Power {
  return { grants: one.grants.without(other.grants), roles: one.roles.difference(other.roles) };
}

export function isSame(one: Power, other: Power): boolean {
  return (
    one.grants.covers(other.grants) &&
    other.grants.covers(one.grants) &&
    one.roles.symmetricDifference(other.roles).size === 0
  );
}

function cycle(trail: readonly string[]): Problem {
  const roles = trail.slice(trail.indexOf(trail.at(-1) ?? ""));
  return new Problem(422, "inheritance-cycle", `A role cannot inherit itself: ${roles.join(" → ")}.`, { cycle: roles });
}

function tooDeep(role: string): Problem {
  const detail = `"${role}" would inherit through more than ${MAX_INHERITANCE_DEPTH} levels of roles.`;
  return new Problem(422, "inheritance-too-deep", detail, { limit: MAX_INHERITANCE_DEPTH });
}
