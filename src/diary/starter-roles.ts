import type { Permission } from "./catalog";

const readsAssigned = ["primary-journal:read-assigned", "partial-journal:read-assigned", "journal-entry:read"] as const;

export const starterRoles: readonly { name: string; description: string; permissions: Permission[] }[] = [
  {
    name: "site-manager",
    description: "Runs every journal, assigns people and sees rates. Does not sign.",
    permissions: [
      "primary-journal:read",
      "primary-journal:write",
      "primary-journal:close",
      "primary-journal-assignment:read",
      "primary-journal-assignment:write",
      "partial-journal:read",
      "partial-journal:write",
      "partial-journal:close",
      "journal-entry:read",
      "journal-entry:write",
      "profession:read",
      "profession:write",
      "profession:read-rate",
    ],
  },
  {
    name: "foreman",
    description: "Writes and submits entries in the journals that they are assigned to.",
    permissions: [...readsAssigned, "journal-entry:write", "profession:read"],
  },
  {
    name: "safety-officer",
    description: "Reads every journal, and writes only safety records.",
    permissions: ["primary-journal:read", "partial-journal:read", "journal-entry:read", "journal-entry-safety:write"],
  },
  {
    name: "client-supervisor",
    description: "Signs or returns entries in the journals that they are assigned to.",
    permissions: [...readsAssigned, "journal-entry:sign"],
  },
];

/** The sample data has one user for each starter role, with no password. */
export const sampleUserOf = (role: string): string => `sample-${role}`;
