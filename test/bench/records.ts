import { createDiary } from "../../src/diary/create-diary";
import { policy } from "../../src/diary/policy";
import { starterRoles } from "../../src/diary/starter-roles";
import { explain, queriesOf } from "../records/queries";
import { startGate } from "../support/gate";
import { median, type Table } from "./table";

const WARM_UP = 30;
const CASES = [
  { label: "Journals, 50 assigned", path: "/api/primary-journals", assigned: 50, perJournal: 1 },
  { label: "Journals, 2,000 assigned", path: "/api/primary-journals", assigned: 2000, perJournal: 1 },
  { label: "Entries, through 50 assigned journals", path: "/api/journal-entries", assigned: 50, perJournal: 2 },
  { label: "Journals, for a caller who sees all", path: "/api/primary-journals", assigned: 0, perJournal: 1 },
];

/** Each journal has a partial journal, and each of the two an entry. Ids and times are hashes, so nothing lies in order. */
async function startDiary(journals: number) {
  const diary = await startGate({ policy, starterRoles, app: createDiary });
  const { gate } = diary;
  const [primary, partial] = ["md5('primary' || n)::uuid", "md5('partial' || n)::uuid"];
  const time = "timestamptz '2026-01-01' + make_interval(secs => hashint4(n) % 30000000)";
  await gate.db.execute("truncate diary.primary_journals cascade");
  for (let done = 0; done < journals; done += 5000) {
    const numbers = `generate_series(${done + 1}, ${Math.min(done + 5000, journals)}) as n`;
    await gate.db.execute(`with
      primaries as (insert into diary.primary_journals (id, name, created_at) select ${primary}, 'Site ' || n, ${time} from ${numbers}),
      partials as (insert into diary.partial_journals (id, primary_journal_id, name) select ${partial}, ${primary}, 'Roof' from ${numbers})
      insert into diary.journal_entries (primary_journal_id, partial_journal_id, date, author)
      select case when own then ${primary} end, case when not own then ${partial} end, ${time}, 'someone'
      from ${numbers}, unnest(array[true, false]) as own`);
  }

  const callers = [];
  for (const { path, assigned, perJournal } of CASES) {
    const reads = assigned ? "primary-journal:read-assigned" : "primary-journal:read";
    const { username, token } = await diary.userWith([reads, "journal-entry:read"]);
    const { id } = gate.principal(username)!;
    await gate.transaction(async (db) => {
      await db.execute(`insert into portcullis.assignments (user_id, category, record_id)
        select '${id}', 'primary-journal', ${primary} from generate_series(1, ${assigned}) as n`);
      await diary.parts.directory.touch({ kind: "user", id });
    });
    callers.push(async () => {
      const { items, total }: any = await (await diary.request("GET", path, { token })).json();
      if (items?.length !== 20 || total !== (assigned || journals) * perJournal)
        throw new Error(`${path} gave ${items?.length} of ${total} records.`);
    });
  }
  for (const table of ["primary_journals", "partial_journals", "journal_entries"])
    await gate.db.execute(`vacuum analyze diary.${table}`);
  await gate.db.execute("analyze portcullis.assignments");
  return { db: gate.db, callers, [Symbol.asyncDispose]: diary.close };
}

export default async function run({ quick }: { quick: boolean }): Promise<Table[]> {
  const [few, many, rounds] = quick ? [2000, 20_000, 30] : [10_000, 100_000, 200];
  await using small = await startDiary(few);
  await using large = await startDiary(many);
  const rows = [];
  for (const [at, { label }] of CASES.entries()) {
    const sizes = [small, large].map(({ db, callers }) => ({ db, ask: callers[at]!, times: [] as number[] }));
    for (let round = -WARM_UP; round < rounds; round++) {
      for (const { ask, times } of sizes) {
        const began = performance.now();
        await ask();
        if (round >= 0) times.push(performance.now() - began);
      }
    }
    const [counts, read] = [[], []] as [number[], string[]];
    for (const { db, ask } of sizes) {
      const plans = [];
      for (const query of await queriesOf(db, "diary", ask)) plans.push(await explain(db, query));
      counts.push(plans.length);
      read.push(Math.round(plans.reduce((sum, { rowsRead }) => sum + rowsRead, 0)).toLocaleString("en-US"));
    }
    const [first, second] = sizes.map(({ times }) => median(times)) as [number, number];
    rows.push([label, first, second, second / first, counts.join(" / "), read.join(" / ")]);
  }
  const [fewText, manyText] = [few, many].map((count) => count.toLocaleString("en-US"));
  return [
    {
      title: "The first page of an assigned list",
      method: `The diary's API on PostgreSQL, over HTTP on loopback: 20 records and their total. Each primary journal has one partial journal and two entries. Times are the median of ${rounds} requests, sent one at a time and to the two sizes in turn. Rows read are those of the diary's tables, by \`EXPLAIN ANALYZE\`.`,
      columns: ["List", `${fewText} journals (ms)`, `${manyText} journals (ms)`, "Ratio", "Queries", "Rows read"],
      rows,
    },
  ];
}
