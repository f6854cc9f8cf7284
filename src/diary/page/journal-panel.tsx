/** @jsxImportSource preact */
import type { VNode } from "preact";
import { Badge, EntryCard } from "./entry-card";
import { addressOf, ENTRIES_PER_PAGE, type OpenJournal, type Place } from "./load-page";
import { Transitions } from "./transitions";

interface JournalProps {
  readonly journal: OpenJournal;
  readonly place: Place;
  readonly mayCreate: boolean;
}

export function JournalPanel({ journal, place, mayCreate }: JournalProps): VNode {
  const { type, record, transitions, entries } = journal;
  const { offset = 0 } = place;
  const preview = place.as !== undefined;
  const facts =
    "primaryJournal" in record
      ? [record.contractor, `Under ${record.primaryJournal.name}`]
      : [record.location, record.contractNumber && `Contract ${record.contractNumber}`];
  const pageAt = (from: number): string => addressOf({ ...place, type, id: record.id, offset: Math.max(0, from) });
  const isOpen = record.state === "open";

  return (
    <>
      <header class="journal">
        <h1>{record.name}</h1>
        <Badge state={record.state} />
        <p>{facts.filter(Boolean).join(" · ")}</p>
        {isOpen && <Transitions repository={type} id={record.id} options={transitions} preview={preview} />}
      </header>
      {isOpen && mayCreate && <NewEntry journal={journal} preview={preview} />}
      {entries.items.map((entry) => (
        <EntryCard key={entry.record.id} entry={entry} preview={preview} />
      ))}
      {entries.total === 0 && <p class="empty">No entries to show. A new one appears here as soon as it is written.</p>}
      <p class="pages">
        {offset > 0 && <a href={pageAt(offset - ENTRIES_PER_PAGE)}>Newer entries</a>}
        {offset + ENTRIES_PER_PAGE < entries.total && <a href={pageAt(offset + ENTRIES_PER_PAGE)}>Older entries</a>}
      </p>
    </>
  );
}

function NewEntry({ journal: { type, record }, preview }: { journal: OpenJournal; preview: boolean }): VNode {
  return (
    // A live refresh leaves the form alone, so that it keeps what is being typed.
    <form id="new-entry" class="card" hx-post={`/diary/${type}/${record.id}/entries`} hx-morph-skip="">
      <fieldset disabled={preview}>
        <label>
          Date
          <input type="date" name="date" value={new Date().toLocaleDateString("sv")} required />
        </label>
        <label>
          Work done
          <input name="description" maxLength={10_000} placeholder="What happened on site?" required />
        </label>
        <label>
          Weather
          <input name="weather" maxLength={200} />
        </label>
        <button type="submit" class="button primary">
          Add entry
        </button>
      </fieldset>
    </form>
  );
}
