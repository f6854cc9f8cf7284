import type { DiaryGate } from "./catalog";
import { entryResource } from "./entries/entries";
import { declareTopics } from "./events";
import { partialResource, primaryResource } from "./journals/journals";
import { professionResource } from "./professions/professions";
import { entries, partialJournals, primaryJournals, professions } from "./schema";

export type Repositories = ReturnType<typeof openRepositories>;

export function openRepositories(gate: DiaryGate) {
  gate.assignable("primary-journal", primaryJournals, { label: primaryJournals.name });
  gate.assignable("partial-journal", partialJournals, {
    label: partialJournals.name,
    through: { "primary-journal": partialJournals.primaryJournalId },
  });
  gate.assignable("journal-entry", entries, {
    label: entries.date,
    through: { "primary-journal": entries.primaryJournalId, "partial-journal": entries.partialJournalId },
  });
  // A user has a profession by being assigned to it.
  gate.assignable("profession", professions, { label: professions.name });

  const publish = declareTopics(gate);
  return {
    primary: gate.resource(primaryResource, { onChange: publish.primary }),
    partial: gate.resource(partialResource, { onChange: publish.partial }),
    entries: gate.resource(entryResource, { onChange: publish.entry }),
    professions: gate.resource(professionResource),
  };
}
