/** An action on a category, such as `list` or `sign`. */
export interface ScopeDefinition {
  readonly label?: string;
  readonly description?: string;
  /** Holding the parent grants this scope. */
  readonly parent?: string;
  /** Other scopes of the category that this one grants, such as `write` implying `read`. */
  readonly implies?: readonly string[];
  /** Earlier keys, as a scope (`approve`) or a whole permission (`report:approve`). Stored grants follow them. */
  readonly formerly?: readonly string[];
}

/** An area of the application. */
export interface CategoryDefinition {
  readonly label?: string;
  readonly description?: string;
  readonly scopes?: Readonly<Record<string, ScopeDefinition>>;
  readonly children?: CatalogDefinition;
  /** `false` keeps grants on the parent category from reaching this one. */
  readonly inherit?: boolean;
  /** Earlier keys of this category. Stored grants follow them. */
  readonly formerly?: readonly string[];
}

export type CatalogDefinition = Readonly<Record<string, CategoryDefinition>>;

/** Every `category:scope` that a definition holds, at any depth. */
export type PermissionsIn<D> = string extends keyof D
  ? string
  : {
      [K in keyof D & string]:
        | (D[K] extends { scopes: infer S } ? `${K}:${keyof S & string}` : never)
        | (D[K] extends { children: infer C } ? PermissionsIn<C> : never);
    }[keyof D & string];

/** The usual scopes: `read` grants `list` and `detail`; `write` grants `create`, `update` and `delete`. */
export const crudScopes = {
  read: { label: "Read", description: "List records and open them." },
  list: { label: "List", description: "See which records exist.", parent: "read" },
  detail: { label: "Open", description: "See all of one record.", parent: "read" },
  write: { label: "Write", description: "Create, change and delete records." },
  create: { label: "Create", description: "Add a record.", parent: "write" },
  update: { label: "Update", description: "Change a record.", parent: "write" },
  delete: { label: "Delete", description: "Remove a record.", parent: "write" },
} as const satisfies Record<string, ScopeDefinition>;
