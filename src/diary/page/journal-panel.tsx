/** @jsxRuntime automatic @jsxImportSource preact */
import type { Principal } from "elysia-portcullis";
import type { VNode } from "preact";
import type { Permission } from "../catalog";
import { Badge, EntryCard } from "./entry-card";
import { ENTRIES_PER_PAGE, type OpenJournal } from "./load-page";
import { actionAt, addressOf, type Place } from "./place";
import { Transitions } from "./transitions";

interface JournalProps {
  readonly journal: OpenJournal;
  readonly place: Place;
  readonly viewer: Principal<Permission>;
}

export function JournalPanel({ journal, place, viewer }: JournalProps): VNode {
  const { type, record, transitions, entries } = journal;
  const { offset = 0 } = place;
  const facts =
    "primaryJournal" in record
      ? [record.contractor, `Under ${record.primaryJournal.name}`]
      : [record.location, record.contractNumber && `Contract ${record.contractNumber}`];
  const pageAt = (from: number): string => addressOf({ ...place, offset: Math.max(0, from) });
  const isOpen = record.state === "open";

  return (
    <>
      <header class="title">
        <h1>{record.name}</h1>
        <Badge state={record.state} />
        <p>{facts.filter(Boolean).join(" · ")}</p>
        {isOpen && <Transitions repository={type} id={record.id} options={transitions} place={place} />}
      </header>
      {isOpen && viewer.can("journal-entry:create") && (
        <NewEntry action={actionAt(`${type}/${record.id}/entries`, place)} />
      )}
      {entries.items.map((entry) => (
        <EntryCard
          key={entry.record.id}
          entry={entry}
          place={place}
          mayResolve={viewer.can("journal-entry-safety:update")}
        />
      ))}
      {entries.total === 0 && (
        <p class="empty">No entries to show.{isOpen && " A new one appears here as soon as it is written."}</p>
      )}
      <p class="pages">
        {offset > 0 && <a href={pageAt(offset - ENTRIES_PER_PAGE)}>Newer entries</a>}
        {offset + ENTRIES_PER_PAGE < entries.total && <a href={pageAt(offset + ENTRIES_PER_PAGE)}>Older entries</a>}
      </p>
    </>
  );
}

function NewEntry({ action }: { action: string }): VNode {
  return (
    // A live refresh leaves the form alone, so that it keeps what is being typed.
    <form id="new-entry" class="card" hx-post={action} hx-morph-skip="">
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
    </form>
  );
}
