import { defineEntity, hasRole } from "elysia-portcullis";
import { name } from "../field-schemas";
import { partialJournals, primaryJournals } from "../schema";

export const primaryJournal = defineEntity(primaryJournals, {
  fields: { name: { schema: name }, contractNumber: { write: hasRole("admin") } },
  relations: { partialJournals: { many: partialJournals.primaryJournalId, orderBy: partialJournals.name } },
});

export const partialJournal = defineEntity(partialJournals, {
  fields: { name: { schema: name } },
  relations: { primaryJournal: { one: partialJournals.primaryJournalId } },
});

const primaryIdentified = primaryJournal.view("identified", { id: true, name: true });
export const partialIdentified = partialJournal.view("identified", { id: true, name: true });

export const primaryList = primaryJournal.view("list", {
  ...primaryIdentified.shape,
  location: true,
  state: true,
  createdAt: true,
});

export const primaryDetail = primaryJournal.view("detail", {
  ...primaryList.shape,
  contractNumber: true,
  partialJournals: partialIdentified,
});

export const primaryInput = primaryJournal.input("write", { name: true, location: true, contractNumber: true });

export const partialList = partialJournal.view("list", {
  ...partialIdentified.shape,
  contractor: true,
  state: true,
  createdAt: true,
  primaryJournal: primaryIdentified,
});

export const partialDetail = partialJournal.view("detail", { ...partialList.shape, primaryJournal: primaryList });

export const partialUpdate = partialJournal.input("update", { name: true, contractor: true });
export const partialCreate = partialJournal.input("create", { ...partialUpdate.shape, primaryJournal: true });
