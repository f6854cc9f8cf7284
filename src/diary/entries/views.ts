import { anyOf, defineEntity } from "elysia-portcullis";
import { can } from "../catalog";
import { hours, name, note } from "../field-schemas";
import { partialList, primaryList } from "../journals/views";
import { hourlyRate, professionDetail } from "../professions/professions";
import { entries, machineryUses, safetyRecords, timesheets } from "../schema";

/** Each kind of line has a category of its own, so that a safety officer can write safety records and nothing else. */
function linesOf(kind: "safety" | "machinery" | "timesheet") {
  const category = `journal-entry-${kind}` as const;
  return {
    read: anyOf(can(`${category}:list`), can(`${category}:detail`)),
    write: { create: can(`${category}:create`), update: can(`${category}:update`), delete: can(`${category}:delete`) },
  };
}

const ofTheEntryItself = { write: { update: can("journal-entry:update") } };

export const entry = defineEntity(entries, {
  fields: { date: ofTheEntryItself, description: ofTheEntryItself, weather: ofTheEntryItself },
  relations: {
    journal: { oneOf: { primary: entries.primaryJournalId, partial: entries.partialJournalId }, ...ofTheEntryItself },
    safetyRecords: { many: safetyRecords.entryId, ...linesOf("safety") },
    machinery: { many: machineryUses.entryId, ...linesOf("machinery") },
    timesheets: { many: timesheets.entryId, ...linesOf("timesheet") },
  },
});

const safetyRecord = defineEntity(safetyRecords, { fields: { note: { schema: note } } });
const machineryUse = defineEntity(machineryUses, { fields: { name: { schema: name }, hours: { schema: hours } } });
const timesheet = defineEntity(timesheets, {
  fields: { worker: { schema: name }, hours: { schema: hours }, hourlyRate },
  relations: { profession: { one: timesheets.professionId } },
});

const safetyFields = { kind: true, note: true, resolved: true } as const;
const machineryFields = { name: true, hours: true } as const;
const timesheetFields = { worker: true, hours: true, hourlyRate: true } as const;

export const entryIdentified = entry.view("identified", { id: true, date: true });

export const entryList = entry.view("list", {
  ...entryIdentified.shape,
  description: true,
  state: true,
  author: true,
  createdAt: true,
  journal: { primary: primaryList, partial: partialList },
});

export const entryDetail = entry.view("detail", {
  ...entryList.shape,
  weather: true,
  signedBy: true,
  signedAt: true,
  safetyRecords: safetyRecord.view("detail", { id: true, ...safetyFields }),
  machinery: machineryUse.view("detail", { id: true, ...machineryFields }),
  timesheets: timesheet.view("detail", { id: true, ...timesheetFields, profession: professionDetail }),
});

export const entryInput = entry.input("write", {
  journal: true,
  date: true,
  description: true,
  weather: true,
  safetyRecords: safetyRecord.input("write", safetyFields),
  machinery: machineryUse.input("write", machineryFields),
  timesheets: timesheet.input("write", { ...timesheetFields, profession: true }),
});
