import { t } from "elysia";
import { type DataOf, type RecordChange, type Repository, send, subscribe } from "elysia-portcullis";
import { can, type DiaryGate } from "./catalog";
import { entryIdentified, type entryList } from "./entries/views";
import { note } from "./field-schemas";
import { partialResource, primaryResource } from "./journals/journals";
import { partialIdentified, partialList, primaryList } from "./journals/views";

const ALL_PRIMARY = "/topic/primary-journals";
const NOTES = "/app/primary-journals/{id}/notes";
const topicOf = (type: "primary" | "partial", id: string): string => `/topic/${type}-journals/${id}`;

const topicsOfEntry = ({ journal }: DataOf<typeof entryList>): string[] =>
  journal.type === "primary"
    ? [topicOf("primary", journal.id)]
    : [topicOf("partial", journal.id), topicOf("primary", journal.primaryJournal.id)];

export const eventRules = [
  subscribe(ALL_PRIMARY, can("primary-journal:list")),
  subscribe(topicOf("primary", "{id}"), primaryResource.access.detail),
  subscribe(topicOf("partial", "{id}"), partialResource.access.detail),
  send(NOTES, primaryResource.access.detail),
];

type Listener<V> = (change: RecordChange<DataOf<V>>) => Promise<void>;

export interface Publishers {
  readonly primary: Listener<typeof primaryList>;
  readonly partial: Listener<typeof partialList>;
  readonly entry: Listener<typeof entryList>;
}

/** Declares the topics, and gives what each resource calls when it changes. The header `event` says what happened. */
export function declareTopics(gate: DiaryGate): Publishers {
  gate.channel(ALL_PRIMARY, { views: [primaryList] });
  gate.channel(topicOf("primary", "{id}"), { views: [primaryList, partialIdentified, entryIdentified] });
  gate.channel(topicOf("partial", "{id}"), { views: [partialList, entryIdentified] });
  const headersOf = (category: string, { event, transition }: RecordChange<unknown>): Record<string, string> => ({
    event: `${category}.${transition ?? event}`,
  });

  return {
    async primary(change) {
      const options = { view: primaryList, headers: headersOf("primary-journal", change) };
      await gate.publish(ALL_PRIMARY, change.record, options);
      await gate.publish(topicOf("primary", change.record.id), change.record, options);
    },
    async partial(change) {
      const { record } = change;
      const options = { view: partialList, headers: headersOf("partial-journal", change) };
      await gate.publish(topicOf("partial", record.id), record, options);
      // Whoever opens a primary journal sees its partial ones as identified, and may know no more of them.
      await gate.publish(topicOf("primary", record.primaryJournal.id), record, { ...options, view: partialIdentified });
    },
    async entry(change) {
      const { record, before = record, transition, principal } = change;
      // Following a journal is not a right to read its entries, so the event only identifies one.
      const options = { view: entryIdentified, headers: headersOf("journal-entry", change) };
      for (const topic of new Set([before, record].flatMap(topicsOfEntry))) await gate.publish(topic, record, options);
      if (transition === "sign" || transition === "return") {
        const text = `${principal.username} ${record.state} your entry of ${record.date}.`;
        await gate.sendToUser(record.author, "/user/queue/notifications", {
          text,
          category: "journal-entry",
          id: record.id,
        });
      }
    },
  };
}

export function handleNotes(gate: DiaryGate, primary: Repository<typeof primaryResource.views>): void {
  const body = t.Object({ text: note });
  gate.onMessage(NOTES, { body }, async ({ body: { text }, params, principal }) => {
    const { id } = await primary.find(principal, params.id);
    await gate.publish(topicOf("primary", id), { from: principal.username, text }, { headers: { event: "note" } });
  });
}
