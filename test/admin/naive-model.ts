/** What each permission of the notes application grants, written out by hand. */
const GRANTS = {
  "note:read": ["note:list", "note:detail", "note:read-assigned", "comment:read"],
  "note:write": ["note:create"],
  "note:list": [],
  "note:detail": [],
  "note:read-assigned": [],
  "invoice:read": [],
  "invoice:pay": [],
};

export const modelPermissions = Object.keys(GRANTS);

interface ModelUser {
  disabled: boolean;
  /** Each with the time at which it ends. */
  roles: Map<string, number>;
  notes: Map<number, number>;
}

/** Who may do what, worked out from nothing each time, and with none of the product's code. */
export class NaiveModel {
  readonly roles = new Map<string, { permissions: string[]; inherits: string[] }>();
  readonly users = new Map<string, ModelUser>();

  constructor(private readonly now: () => number) {}

  closure(names: Iterable<string>) {
    const reached = new Set(names);
    for (const name of reached) for (const parent of this.roles.get(name)?.inherits ?? []) reached.add(parent);
    return reached;
  }

  /** Without `to`, it is deleted. */
  moveRole(from: string, to?: string) {
    if (to) this.roles.set(to, this.roles.get(from)!);
    this.roles.delete(from);
    for (const role of this.roles.values())
      role.inherits = role.inherits.flatMap((name) => (name === from ? (to ?? []) : name));
    for (const { roles } of this.users.values()) {
      if (to && roles.has(from)) roles.set(to, roles.get(from)!);
      roles.delete(from);
    }
  }

  /** Each request and subscription of the application, with whether the user may make it. */
  answers(username: string): Record<string, boolean> {
    const user = this.users.get(username)!;
    const roles = this.closure([...user.roles].filter(([, end]) => end > this.now()).map(([name]) => name));
    const held = [...roles]
      .flatMap((name) => this.roles.get(name)!.permissions)
      .flatMap((key) => [key, ...GRANTS[key]]);
    const can = (key: string) => held.includes(key);
    const note = (id: number) =>
      can("note:detail") || (can("note:read-assigned") && (user.notes.get(id) ?? 0) > this.now());
    return {
      "GET /notes": can("note:list"),
      "GET /notes/1": note(1),
      "GET /notes/2": note(2),
      "POST /notes": can("note:create"),
      "GET /comments": can("comment:read"),
      "GET /books": roles.has("auditor"),
      "POST /invoices": can("invoice:pay") && !roles.has("contractor"),
      "SUBSCRIBE /topic/notes": can("note:list"),
      "SUBSCRIBE /topic/notes/1": note(1),
      "SUBSCRIBE /topic/notes/2": note(2),
    };
  }
}
