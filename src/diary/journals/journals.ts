import { allOf, anyOf, assigned, defineResource, defineStates } from "elysia-portcullis";
import { can } from "../catalog";
import { partialJournals, primaryJournals } from "../schema";
import { allSigned, entriesOfPartial, entriesOfPrimary, isOpen, journalsAboveAreOpen, noneSigned } from "./validators";
import {
  partialCreate,
  partialDetail,
  partialJournal,
  partialList,
  partialUpdate,
  primaryDetail,
  primaryInput,
  primaryJournal,
  primaryList,
} from "./views";

const myPrimary = allOf(can("primary-journal:read-assigned"), assigned("primary-journal"));
const myPartial = allOf(can("partial-journal:read-assigned"), assigned("partial-journal"));

export const primaryResource = defineResource(primaryJournal, {
  path: "/api/primary-journals",
  category: "primary-journal",
  views: { list: primaryList, detail: primaryDetail, create: primaryInput, update: primaryInput },
  access: {
    list: anyOf(can("primary-journal:list"), myPrimary),
    detail: anyOf(can("primary-journal:detail"), myPrimary),
  },
  sort: "-createdAt",
  validate: { update: isOpen, delete: noneSigned(entriesOfPrimary) },
  states: defineStates(primaryJournals, "state", {
    close: { from: "open", to: "closed", access: can("primary-journal:close"), validator: allSigned(entriesOfPrimary) },
  }),
});

export const partialResource = defineResource(partialJournal, {
  path: "/api/partial-journals",
  category: "partial-journal",
  views: { list: partialList, detail: partialDetail, create: partialCreate, update: partialUpdate },
  access: {
    list: anyOf(can("partial-journal:list"), myPartial),
    detail: anyOf(can("partial-journal:detail"), myPartial),
    // The answer shows the primary journal, so it must be one that the caller may know of.
    create: allOf(
      can("partial-journal:create"),
      anyOf(can("primary-journal:list"), assigned("primary-journal", "primaryJournalId")),
    ),
  },
  sort: "name",
  validate: {
    create: journalsAboveAreOpen,
    update: isOpen.and(journalsAboveAreOpen),
    delete: noneSigned(entriesOfPartial).and(journalsAboveAreOpen),
  },
  states: defineStates(partialJournals, "state", {
    close: { from: "open", to: "closed", access: can("partial-journal:close"), validator: allSigned(entriesOfPartial) },
  }),
});
