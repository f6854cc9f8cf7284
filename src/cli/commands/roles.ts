import { COMMAND } from "../../admin/authority/actor";
import { exportRoles, importRoles, type RoleImport } from "../../admin/roles/role-file";
import { databaseOptions } from "../chosen-database";
import { type Command, exitCodes, usageError } from "../command";
import { loadApplication } from "../load-application";
import { deliver, readInput, reportRefusal } from "../transfer-files";
import { withAdministration } from "../with-administration";

export default {
  summary: "Import or export roles as a file",
  usage: "import FILE --app MODULE | export [FILE] --app MODULE",
  help: "An import applies all of the file or nothing, and exits with 1 if it is refused.",
  options: {
    app: { value: "MODULE", description: "The module with the policy, whose catalog says which permissions exist." },
    ...databaseOptions,
    "dry-run": { description: "Show what an import would change, and change nothing." },
    prune: { description: "Also delete the roles that the file does not have." },
  },
  async run(invocation) {
    const [action, file, ...rest] = invocation.args;
    const isImport = action === "import" && file !== undefined;
    if ((!isImport && action !== "export") || rest.length > 0) throw usageError("Say import FILE or export.");
    if (!isImport && invocation.flag("dry-run")) throw usageError("Only an import has a dry run.");
    const module = invocation.option("app");
    if (module === undefined) throw usageError("Name the application's module with --app.");
    const { catalog } = (await loadApplication(module)).policy;

    if (!isImport) {
      const exported = await withAdministration(invocation, exportRoles, catalog);
      return deliver(invocation, file, `${JSON.stringify(exported, null, 2)}\n`);
    }
    const bytes = await readInput(file);
    const options = { dryRun: invocation.flag("dry-run"), prune: invocation.flag("prune") };
    try {
      const result = await withAdministration(
        invocation,
        (deps) => importRoles(deps, COMMAND, bytes, options),
        catalog,
      );
      invocation.answer(result, describeImport(result));
      return exitCodes.ok;
    } catch (error) {
      return reportRefusal(invocation, error, ({ message }: { message: string }) => message);
    }
  },
} satisfies Command;

function describeImport({ dryRun, created, updated, deleted, unchanged, changes }: RoleImport): string {
  const lines = changes.flatMap(({ name, action, permissions, inherits, description }) => [
    `${action} ${name}`,
    ...permissions.added.map((key) => `  + ${key}`),
    ...permissions.removed.map((key) => `  - ${key}`),
    ...inherits.added.map((role) => `  + inherits ${role}`),
    ...inherits.removed.map((role) => `  - inherits ${role}`),
    ...(description && action !== "delete" ? [`  description ${JSON.stringify(description.after)}`] : []),
  ]);
  const counts = `${created} created, ${updated} updated, ${deleted} deleted, ${unchanged} unchanged.`;
  return [...lines, dryRun ? `Dry run: ${counts} Nothing was written.` : counts].join("\n");
}
