import { sql } from "drizzle-orm";
import {
  boolean,
  check,
  date,
  index,
  integer,
  numeric,
  pgSchema,
  text,
  timestamp,
  uuid,
  varchar,
} from "drizzle-orm/pg-core";

export const diary = pgSchema("diary");

const id = () => uuid("id").primaryKey().defaultRandom();
const name = () => varchar("name", { length: 200 }).notNull();
const journalState = () =>
  text("state", { enum: ["open", "closed"] })
    .notNull()
    .default("open");
const createdAt = () => timestamp("created_at", { withTimezone: true, precision: 3 }).notNull().defaultNow();
const hours = () => numeric("hours", { precision: 4, scale: 2, mode: "number" }).notNull();
const hourlyRate = () => numeric("hourly_rate", { precision: 8, scale: 2, mode: "number" });

export const primaryJournals = diary.table(
  "primary_journals",
  {
    id: id(),
    name: name(),
    location: varchar("location", { length: 200 }).notNull().default(""),
    contractNumber: varchar("contract_number", { length: 50 }),
    state: journalState(),
    createdAt: createdAt(),
  },
  (table) => [index("primary_journals_created").on(table.createdAt)],
);

export const partialJournals = diary.table(
  "partial_journals",
  {
    id: id(),
    primaryJournalId: uuid("primary_journal_id")
      .notNull()
      .references(() => primaryJournals.id, { onDelete: "cascade" }),
    name: name(),
    contractor: varchar("contractor", { length: 200 }).notNull().default(""),
    state: journalState(),
    createdAt: createdAt(),
  },
  (table) => [index("partial_journals_primary").on(table.primaryJournalId)],
);

export const entries = diary.table(
  "journal_entries",
  {
    id: id(),
    primaryJournalId: uuid("primary_journal_id").references(() => primaryJournals.id, { onDelete: "cascade" }),
    partialJournalId: uuid("partial_journal_id").references(() => partialJournals.id, { onDelete: "cascade" }),
    date: date("date").notNull().defaultNow(),
    description: varchar("description", { length: 10_000 }).notNull().default(""),
    weather: varchar("weather", { length: 200 }).notNull().default(""),
    state: text("state", { enum: ["draft", "submitted", "signed", "returned"] })
      .notNull()
      .default("draft"),
    author: text("author").notNull(),
    signedBy: text("signed_by"),
    signedAt: timestamp("signed_at", { withTimezone: true, precision: 3 }),
    createdAt: createdAt(),
  },
  (table) => [
    check("journal_entries_one_journal", sql`num_nonnulls(${table.primaryJournalId}, ${table.partialJournalId}) = 1`),
    index("journal_entries_primary").on(table.primaryJournalId, table.date),
    index("journal_entries_partial").on(table.partialJournalId, table.date),
  ],
);

export const professions = diary.table("professions", { id: id(), name: name().unique(), hourlyRate: hourlyRate() });

/** The keys of a line of an entry. Counted ids keep the lines in the order of writing. */
const line = () => ({
  id: integer("id").primaryKey().generatedAlwaysAsIdentity(),
  entryId: uuid("entry_id")
    .notNull()
    .references(() => entries.id, { onDelete: "cascade" }),
});

export const safetyRecords = diary.table(
  "safety_records",
  {
    ...line(),
    kind: text("kind", { enum: ["briefing", "inspection", "hazard"] }).notNull(),
    note: varchar("note", { length: 2000 }).notNull(),
    resolved: boolean("resolved").notNull().default(false),
  },
  (table) => [index("safety_records_entry").on(table.entryId)],
);

export const machineryUses = diary.table("machinery_uses", { ...line(), name: name(), hours: hours() }, (table) => [
  index("machinery_uses_entry").on(table.entryId),
]);

export const timesheets = diary.table(
  "timesheets",
  {
    ...line(),
    worker: varchar("worker", { length: 200 }).notNull(),
    professionId: uuid("profession_id").references(() => professions.id),
    hours: hours(),
    /** Agreed for this day, where it differs from the profession's. */
    hourlyRate: hourlyRate(),
  },
  (table) => [index("timesheets_entry").on(table.entryId), index("timesheets_profession").on(table.professionId)],
);

/** Its one row is written with the sample data, so that deleted samples do not come back. */
export const firstStart = diary.table("first_start", { done: boolean("done").primaryKey() });
