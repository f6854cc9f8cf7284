import { and, eq, inArray, ne, or, type SQL } from "drizzle-orm";
import { type Subject, type Validator, validator } from "elysia-portcullis";
import { entries, partialJournals, primaryJournals } from "../schema";

type Db = Subject["db"];
type Journal = Subject<{ id: string }>;
type Placed = { primaryJournalId?: string | null; partialJournalId?: string | null };

/** How many entries a failure names. Its `count` says how many there are. */
const NAMED_ENTRIES = 50;

export const isOpen = validator<Subject<{ state: string }>>("journal-closed", ({ record }) => record.state === "open");

/** The journals above a record are open. It holds them so until the change commits, so that none closes meanwhile. */
export const journalsAboveAreOpen = validator<string[]>("journal-closed", (states) => !states.includes("closed")).map(
  async ({ record, db }: Subject<Placed>) => {
    const { partialJournalId } = record;
    const [partial] = partialJournalId
      ? await db.select().from(partialJournals).where(eq(partialJournals.id, partialJournalId)).for("share")
      : [];
    const primaryId = partial?.primaryJournalId ?? record.primaryJournalId;
    const [primary] = primaryId
      ? await db.select().from(primaryJournals).where(eq(primaryJournals.id, primaryId)).for("share")
      : [];
    return [partial?.state ?? [], primary?.state ?? []].flat();
  },
);

export const entriesOfPartial = (_db: Db, id: string): SQL | undefined => eq(entries.partialJournalId, id);

export function entriesOfPrimary(db: Db, id: string): SQL | undefined {
  const partials = db
    .select({ id: partialJournals.id })
    .from(partialJournals)
    .where(eq(partialJournals.primaryJournalId, id));
  return or(eq(entries.primaryJournalId, id), inArray(entries.partialJournalId, partials));
}

function noEntries(code: string, which: SQL, within: typeof entriesOfPrimary): Validator<Journal> {
  return validator<object[]>(
    code,
    (found) => found.length === 0,
    (found) => ({ count: found.length, entries: found.slice(0, NAMED_ENTRIES) }),
  ).map(({ record, db }: Journal) =>
    db
      .select({ id: entries.id, date: entries.date, state: entries.state, partialJournal: partialJournals.name })
      .from(entries)
      .leftJoin(partialJournals, eq(partialJournals.id, entries.partialJournalId))
      .where(and(which, within(db, record.id)))
      .orderBy(entries.date, entries.createdAt, entries.id),
  );
}

export const allSigned = (within: typeof entriesOfPrimary): Validator<Journal> =>
  noEntries("unsigned-entries", ne(entries.state, "signed"), within);

/** Deleting a journal deletes its entries, and a signed entry must stay. */
export const noneSigned = (within: typeof entriesOfPrimary): Validator<Journal> =>
  noEntries("signed-entries", eq(entries.state, "signed"), within);
