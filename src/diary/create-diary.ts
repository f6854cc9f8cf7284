import { join } from "node:path";
import { type AnyElysia, Elysia, t } from "elysia";
import { Problem } from "elysia-portcullis";
import { assignmentRoutes } from "./assignments";
import type { DiaryGate } from "./catalog";
import { handleNotes } from "./events";
import { actionRoutes } from "./page/actions";
import { pageRoutes } from "./page/routes";
import { openRepositories } from "./repositories";
import { addSamplesOnce } from "./samples";

/** The whole diary, on a gate that was opened with its policy and its starter roles. */
export function createDiary(gate: DiaryGate): AnyElysia {
  gate.onStart(async () => {
    await gate.migrate(join(import.meta.dir, "migrations"));
    await addSamplesOnce(gate);
  });
  const repositories = openRepositories(gate);
  handleNotes(gate, repositories.primary);

  function health(): { status: "ok" } {
    if (!gate.ready) throw new Problem(503, "unavailable", "The diary cannot serve right now.");
    return { status: "ok" };
  }

  return new Elysia()
    .use(gate.plugin)
    .use(gate.problemDocuments)
    .get("/health", health, {
      response: { 200: t.Object({ status: t.Literal("ok") }) },
      detail: { summary: "Whether the diary can serve" },
    })
    .use(Object.values(repositories).map(({ routes }) => routes))
    .use(assignmentRoutes(gate))
    .use(pageRoutes(gate, repositories))
    .use(actionRoutes(gate, repositories));
}
