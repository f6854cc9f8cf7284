import { type CatalogDefinition, crudScopes, type PermissionsIn } from "./definition";

/** The role that holds everything, and cannot be edited or deleted. */
export const ADMIN_ROLE = "admin";

/** What Portcullis's own endpoints ask for. Every catalog has these categories. */
export const builtInCategories = {
  user: {
    label: "Users",
    description: "People and services that can sign in.",
    scopes: {
      ...crudScopes,
      export: { label: "Export", description: "Download all users as CSV.", parent: "read" },
      import: { label: "Import", description: "Create and change users from a CSV file.", parent: "write" },
      "set-roles": { label: "Set roles", description: "Give roles and take them away.", parent: "update" },
      assign: { label: "Assign", description: "Assign users to records.", parent: "update" },
      disable: { label: "Disable", description: "Lock a user out, or let them back in.", parent: "update" },
      "reset-password": { label: "Reset password", description: "Replace a user's password.", parent: "update" },
      "sign-out": { label: "Sign out", description: "End a user's sign-ins.", parent: "update" },
      "list-keys": { label: "List API keys", description: "See which API keys exist.", parent: "read" },
      "manage-keys": { label: "Manage API keys", description: "Create and revoke API keys.", parent: "write" },
    },
  },
  role: {
    label: "Roles",
    description: "Named sets of permissions.",
    scopes: {
      ...crudScopes,
      export: { label: "Export", description: "Download all roles as a file.", parent: "read" },
      import: { label: "Import", description: "Create and change roles from a file.", parent: "write" },
    },
  },
  audit: {
    label: "Audit log",
    description: "Who changed what, and when.",
    scopes: { read: { label: "Read", description: "See every recorded change." } },
  },
  coverage: {
    label: "Coverage",
    description: "What the policy guards, and how it decides.",
    scopes: {
      read: { label: "Read", description: "See the coverage report, denials and their explanations." },
      docs: { label: "API docs", description: "Open the OpenAPI page.", parent: "read" },
      metrics: { label: "Metrics", description: "Read the Prometheus metrics.", parent: "read" },
    },
  },
} as const satisfies CatalogDefinition;

export type BuiltInPermission = PermissionsIn<typeof builtInCategories>;
