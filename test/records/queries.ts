// What the database is asked, and how it answers. The benchmark uses these too.
import type { Gate } from "../../src";

type Db = Gate["db"];

/** The statements on the tables of `schema` that `work` causes. */
export async function queriesOf(db: Db, schema: string, work: () => Promise<unknown>) {
  const { session } = db as any;
  const { client } = session;
  const queries: { text: string; params: unknown[] }[] = [];
  session.client = (text: string, params: unknown[], ...rest: unknown[]) => {
    if (text.includes(`"${schema}".`)) queries.push({ text, params });
    return client(text, params, ...rest);
  };
  try {
    await work();
  } finally {
    session.client = client;
  }
  return queries;
}

/** How a statement scans the application's tables, and how many of their rows it looks at. */
export async function explain(db: Db, { text, params }: { text: string; params: unknown[] }) {
  const { rows } = await (db as any).session.client(`explain (analyze, format json) ${text}`, params, "all");
  const [{ Plan }] = typeof rows[0][0] === "string" ? JSON.parse(rows[0][0]) : rows[0][0];
  const flatten = (node: any): any[] => [node, ...(node.Plans ?? []).flatMap(flatten)];
  const nodes = flatten(Plan).filter((node) => node["Relation Name"] && node["Relation Name"] !== "assignments");
  const read = (node: any) => (node["Actual Rows"] + (node["Rows Removed by Filter"] ?? 0)) * node["Actual Loops"];
  return {
    scans: nodes.map((node) => node["Node Type"] as string),
    rowsRead: nodes.reduce((sum, node) => sum + read(node), 0),
  };
}
