import { and, eq } from "drizzle-orm";
import { allOf, anyOf, assigned, defineResource, defineStates, type Subject, validator } from "elysia-portcullis";
import { can } from "../catalog";
import { journalsAboveAreOpen } from "../journals/validators";
import { entries, safetyRecords } from "../schema";
import { entry, entryDetail, entryInput, entryList } from "./views";

type Entry = typeof entries.$inferSelect;

const isUnsigned = validator<Subject<Entry>>("entry-signed", ({ record }) => record.state !== "signed");
const isDescribed = validator<Subject<Entry>>("description-missing", ({ record }) => record.description.trim() !== "");
const canChange = isUnsigned.and(journalsAboveAreOpen);

const hasNoOpenHazard = validator<number>(
  "open-hazards",
  (count) => count === 0,
  (count) => ({ count }),
).map(({ record, db }: Subject<Entry>) => {
  const { entryId, kind, resolved } = safetyRecords;
  return db.$count(safetyRecords, and(eq(entryId, record.id), eq(kind, "hazard"), eq(resolved, false)));
});

const states = defineStates(entries, "state", {
  submit: {
    from: ["draft", "returned"],
    to: "submitted",
    access: can("journal-entry:update"),
    validator: isDescribed.and(journalsAboveAreOpen),
  },
  sign: {
    from: "submitted",
    to: "signed",
    access: can("journal-entry:sign"),
    validator: hasNoOpenHazard.and(journalsAboveAreOpen),
    set: ({ principal }) => ({ signedBy: principal.username, signedAt: new Date() }),
  },
  return: { from: "submitted", to: "returned", access: can("journal-entry:sign") },
});

/** Whoever may open every primary journal reaches every entry. Others reach those under their assignments. */
const inReach = anyOf(can("primary-journal:detail"), assigned("journal-entry"));

/** Which part of the entry each of these may change is decided field by field. */
const writesSomePart = anyOf(
  can("journal-entry:update"),
  ...(["safety", "machinery", "timesheet"] as const).flatMap((kind) =>
    (["create", "update", "delete"] as const).map((scope) => can(`journal-entry-${kind}:${scope}`)),
  ),
);

export const entryResource = defineResource(entry, {
  path: "/api/journal-entries",
  category: "journal-entry",
  views: { list: entryList, detail: entryDetail, create: entryInput, update: entryInput },
  access: {
    list: allOf(can("journal-entry:list"), inReach),
    detail: allOf(can("journal-entry:detail"), inReach),
    create: allOf(can("journal-entry:create"), inReach),
    update: allOf(writesSomePart, inReach),
    delete: allOf(can("journal-entry:delete"), inReach),
  },
  sort: "-date,-createdAt",
  states,
  stamp: ({ principal }) => ({ author: principal.username }),
  validate: { create: journalsAboveAreOpen, update: canChange, delete: canChange },
});
