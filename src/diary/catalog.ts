import { crudScopes, defineCatalog, type Gate, type PermissionOf } from "elysia-portcullis";

const journalScopes = {
  ...crudScopes,
  "read-assigned": {
    label: "Read assigned",
    description: "List and open only the journals that one is assigned to.",
    parent: "read",
  },
  close: { label: "Close", description: "Close a journal whose entries are all signed." },
} as const;

export const catalog = defineCatalog({
  "primary-journal": {
    label: "Primary journals",
    description: "The diary of one construction project.",
    scopes: journalScopes,
    children: {
      "primary-journal-assignment": {
        label: "Journal assignments",
        description: "Who works on which journal. Writing journals does not grant this.",
        scopes: crudScopes,
        inherit: false,
      },
    },
  },
  "partial-journal": {
    label: "Partial journals",
    description: "A subcontractor's diary, under a primary journal.",
    scopes: journalScopes,
  },
  "journal-entry": {
    label: "Entries",
    description:
      "One day's record. Without opening every primary journal, one reaches only those of one's assignments.",
    scopes: { ...crudScopes, sign: { label: "Sign", description: "Sign a submitted entry, or return it." } },
    children: {
      "journal-entry-safety": {
        label: "Safety records",
        description: "Briefings, inspections and hazards.",
        scopes: crudScopes,
      },
      "journal-entry-machinery": {
        label: "Machinery",
        description: "Which machines ran, and how long.",
        scopes: crudScopes,
      },
      "journal-entry-timesheet": { label: "Timesheets", description: "Who worked, and how long.", scopes: crudScopes },
    },
  },
  profession: {
    label: "Professions",
    description: "The trades on site.",
    scopes: {
      ...crudScopes,
      "read-rate": { label: "See hourly rates", description: "On professions and timesheets. Read does not grant it." },
    },
  },
});

export const { can } = catalog;

export type Permission = PermissionOf<typeof catalog>;
export type DiaryGate = Gate<Permission>;
