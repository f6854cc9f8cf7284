/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { RoleImport } from "../../src/admin/roles/role-file";
import { Difference } from "../audit/difference";
import { Page } from "../ui/page";
import { useViewer } from "../ui/viewer";
import { count } from "../ui/words";
import { ImportForm, ImportPreview } from "./import-form";

export function RoleImportPage(): VNode {
  const help = (
    <>
      <p>Export the roles of one installation and import them in another, and the two agree.</p>
      <p>A role that is in the file gets exactly the file's permissions. Who holds it does not change.</p>
    </>
  );
  return (
    <Page
      title="Import"
      parent={useViewer().can("role:list") && { label: "Roles", path: "/roles" }}
      summary="Create and change roles from an exported file."
    >
      <ImportForm label="Role file" accept=".json" help={help}>
        <label class="choice">
          <input type="checkbox" name="prune" />
          Also delete the roles that the file does not have
        </label>
      </ImportForm>
    </Page>
  );
}

export function RoleImportPreview({ outcome }: { outcome: RoleImport }): VNode {
  const { created, updated, deleted, unchanged } = outcome;
  const changes = outcome.changes.map(({ name, action, permissions, inherits, description }) => {
    const before = { description: description?.before, permissions: permissions.removed, inherits: inherits.removed };
    const after = { description: description?.after, permissions: permissions.added, inherits: inherits.added };
    return { name, action, difference: <Difference before={before} after={after} /> };
  });
  return (
    <ImportPreview
      counts={{ new: created, changed: updated, deleted, unchanged }}
      question={deleted > 0 ? `Apply the file, and delete ${count(deleted, "role")}?` : undefined}
      changes={changes}
      total={changes.length}
    />
  );
}
