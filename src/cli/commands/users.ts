import { COMMAND } from "../../admin/authority/actor";
import { writeAs } from "../../admin/authority/write-as";
import { exportUsers } from "../../admin/csv/export-users";
import { importUsers, type UserImport } from "../../admin/csv/import-users";
import { describeRowError } from "../../admin/csv/read-user-csv";
import { about } from "../../admin/users/apply-user-changes";
import { requireUser } from "../../admin/users/user-rows";
import { recordAudit } from "../../store/audit";
import { databaseOptions } from "../chosen-database";
import { type Command, type ExitCode, exitCodes, type Invocation, usageError } from "../command";
import { deliver, readInput, reportRefusal } from "../transfer-files";
import { withAdministration } from "../with-administration";

export default {
  summary: "Import or export users as CSV, and make links that set their passwords",
  usage: "import FILE | export [FILE] | link USERNAME...",
  help:
    "The columns are username, name, email and roles. An import applies all of the file or nothing, and exits with 1 " +
    "if it is refused. Imported users have no password until they open a link.",
  options: {
    ...databaseOptions,
    "dry-run": { description: "Show what an import would change, and change nothing." },
    encoding: { value: "NAME", description: "The file's code page, such as windows-1252, if it is not Unicode." },
    "console-url": { value: "URL", description: "Where links lead. Default: /admin." },
  },
  async run(invocation) {
    const [action, ...rest] = invocation.args;
    if (action !== "import" && invocation.flag("dry-run")) throw usageError("Only an import has a dry run.");
    if (action === "link" && rest.length > 0) return makeLinks(invocation, rest);
    if (action === "export" && rest.length <= 1)
      return deliver(invocation, rest[0], await withAdministration(invocation, exportUsers));
    if (action === "import" && rest[0] !== undefined && rest.length === 1) return importFile(invocation, rest[0]);
    throw usageError("Say import FILE, export or link USERNAME.");
  },
} satisfies Command;

async function importFile(invocation: Invocation, file: string): Promise<ExitCode> {
  const bytes = await readInput(file);
  const options = { dryRun: invocation.flag("dry-run"), encoding: invocation.option("encoding") };
  try {
    const result = await withAdministration(invocation, (deps) => importUsers(deps, COMMAND, bytes, options));
    invocation.answer(result, describeImport(result));
    return exitCodes.ok;
  } catch (error) {
    return reportRefusal(invocation, error, describeRowError);
  }
}

function describeImport({ dryRun, created, updated, unchanged, ignoredColumns, changes }: UserImport): string {
  const lines = changes.map(({ username, before, after }) => {
    const fields = (["name", "email", "roles"] as const)
      .filter((field) => after[field] !== (before?.[field] ?? ""))
      .map((field) => `${field} ${before ? `${JSON.stringify(before[field])} → ` : ""}${JSON.stringify(after[field])}`);
    return `${before ? "~" : "+"} ${username}  ${fields.join(", ")}`.trimEnd();
  });
  if (created + updated > changes.length) lines.push(`… and ${created + updated - changes.length} more`);
  if (ignoredColumns.length > 0) lines.push(`Ignored columns: ${ignoredColumns.join(", ")}.`);
  const counts = `${created} created, ${updated} updated, ${unchanged} unchanged.`;
  return [...lines, dryRun ? `Dry run: ${counts} Nothing was written.` : counts].join("\n");
}

async function makeLinks(invocation: Invocation, usernames: readonly string[]): Promise<ExitCode> {
  const page = `${(invocation.option("console-url") ?? "/admin").replace(/\/$/, "")}/password`;
  const links: { username: string; url: string; expiresAt: Date }[] = [];
  await withAdministration(invocation, (deps) =>
    writeAs(deps, COMMAND, async () => {
      for (const name of usernames) {
        const user = await requireUser(deps, name, "user");
        const { token, expiresAt } = await deps.identity.links.create(user.id);
        await recordAudit(deps.store, about(user, COMMAND, "password-link"));
        links.push({ username: user.username, url: `${page}?token=${token}`, expiresAt });
      }
    }),
  );
  invocation.answer(links, links.map(({ username, url }) => `${username}\t${url}`).join("\n"));
  return exitCodes.ok;
}
