import type { DiaryGate } from "./catalog";
import {
  entries,
  firstStart,
  machineryUses,
  partialJournals,
  primaryJournals,
  professions,
  safetyRecords,
  timesheets,
} from "./schema";
import { sampleUserOf, starterRoles } from "./starter-roles";

const DAY_MS = 86_400_000;
const newId = (): string => crypto.randomUUID();
const daysAgo = (days: number): Date => new Date(Date.now() - days * DAY_MS);
const day = (ago: number): string => daysAgo(ago).toISOString().slice(0, 10);

/** Gives a newcomer something to look at. Only the first start does it, and of several at once only one. */
export function addSamplesOnce(gate: DiaryGate): Promise<void> {
  return gate.transaction(async (db) => {
    const claimed = await db.insert(firstStart).values({ done: true }).onConflictDoNothing().returning();
    if (claimed.length === 0) return;
    const { bridge, carpenter } = await addRecords(gate);
    const assignments: Record<string, Record<string, string>> = {
      foreman: { "primary-journal": bridge, profession: carpenter },
      "client-supervisor": { "primary-journal": bridge },
    };
    for (const { name } of starterRoles) {
      const username = sampleUserOf(name);
      // Users and roles may be older than the diary's tables, as after a restore.
      if ((await gate.users.get(username)) || !(await gate.roles.get(name))) continue;
      await gate.users.create({ username, roles: [name] });
      for (const [category, id] of Object.entries(assignments[name] ?? {}))
        await gate.assignments.assign(username, category, id);
    }
  });
}

async function addRecords({ db }: DiaryGate): Promise<{ bridge: string; carpenter: string }> {
  const [bridge, school, steelwork, carpenter, fixer] = [newId(), newId(), newId(), newId(), newId()];
  const [pour, formwork, parapet] = [newId(), newId(), newId()];
  await db.insert(professions).values([
    { id: carpenter, name: "Carpenter", hourlyRate: 38 },
    { id: fixer, name: "Steel fixer", hourlyRate: 41.5 },
    { name: "Crane operator", hourlyRate: 46 },
  ]);
  await db.insert(primaryJournals).values([
    {
      id: bridge,
      name: "Mill Lane footbridge",
      location: "Mill Lane",
      contractNumber: "C-0417",
      createdAt: daysAgo(9),
    },
    { id: school, name: "Northfield school extension", location: "Northfield", createdAt: daysAgo(30) },
  ]);
  await db
    .insert(partialJournals)
    .values({ id: steelwork, primaryJournalId: bridge, name: "Steelwork", contractor: "Sample Steel" });

  const author = sampleUserOf("foreman");
  const onBridge = { primaryJournalId: bridge, author, weather: "Dry, 9 °C" };
  const signed = { state: "signed", signedBy: sampleUserOf("client-supervisor"), signedAt: daysAgo(1) } as const;
  await db.insert(entries).values([
    { ...onBridge, id: parapet, date: day(0), description: "Set out the parapet posts on the east approach." },
    { ...onBridge, id: pour, date: day(1), description: "Poured the west abutment, 24 m³.", state: "submitted" },
    { ...onBridge, id: formwork, date: day(2), description: "Built the formwork for the west abutment.", ...signed },
    {
      partialJournalId: steelwork,
      author,
      date: day(2),
      description: "Trial-fitted both girders.",
      state: "submitted",
    },
    {
      primaryJournalId: school,
      author: sampleUserOf("site-manager"),
      date: day(3),
      description: "Fenced the site.",
      ...signed,
    },
  ]);
  // One row at a time: PostgreSQL 13 refuses several rows with a counted id in one statement.
  await db.insert(safetyRecords).values({ entryId: formwork, kind: "briefing", note: "Working over water." });
  await db
    .insert(safetyRecords)
    .values({ entryId: pour, kind: "hazard", note: "The edge of the excavation has no guard rail." });
  await db.insert(machineryUses).values({ entryId: pour, name: "Concrete pump", hours: 4 });
  for (const timesheet of [
    { entryId: formwork, worker: "Formwork crew", professionId: carpenter, hours: 8 },
    { entryId: pour, worker: "Reinforcement crew", professionId: fixer, hours: 9.5, hourlyRate: 52 },
    { entryId: parapet, worker: "Formwork crew", professionId: carpenter, hours: 3 },
  ])
    await db.insert(timesheets).values(timesheet);
  return { bridge, carpenter };
}
