import { freshDatabase } from "../support/databases";
import { fill, startServer } from "./scale-support";
import { median, type Table } from "./table";

const STARTS = 3;

async function measure(users: number) {
  const { databaseUrl, dispose } = await freshDatabase("postgres");
  await fill(databaseUrl!, users);
  const starts = [];
  // The first start also creates the administrator, and is not counted.
  for (let round = 0; round <= STARTS; round++) {
    await using server = await startServer(databaseUrl!);
    if (server.users !== users) throw new Error(`The server knows ${server.users} of ${users} users.`);
    if (round > 0) starts.push(server);
  }
  await dispose();
  return {
    users,
    startMs: median(starts.map(({ startMs }) => startMs)),
    peakMb: Math.max(...starts.map(({ peakMb }) => peakMb)),
  };
}

export default async function run({ quick }: { quick: boolean }): Promise<Table[]> {
  const most = quick ? 10_000 : 100_000;
  const tenth = await measure(most / 10);
  const rows = [tenth, await measure(most)].map(({ users, startMs, peakMb }) => [
    users,
    users / 10,
    users * 10,
    startMs,
    startMs / tenth.startMs,
    peakMb,
    peakMb / tenth.peakMb,
  ]);
  return [
    {
      title: "Start time and memory",
      method: `From \`portcullis()\` to a listening server on PostgreSQL, median of ${STARTS} fresh processes. Each user has two roles, a sign-in and ten assignments to UUIDs. Memory is the highest resident size of the whole server process, up to when every user has been looked up once. Target: at most ten times the first row, and under 500 MB.`,
      columns: ["Users", "Roles", "Assignments", "Start (ms)", "÷ first row", "Peak memory (MB)", "÷ first row"],
      rows,
    },
  ];
}
