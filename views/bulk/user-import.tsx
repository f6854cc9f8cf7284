/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { UserImport } from "../../src/admin/csv/import-users";
import { Difference } from "../audit/difference";
import { Page } from "../ui/page";
import { useViewer } from "../ui/viewer";
import { ImportForm, ImportPreview } from "./import-form";

const ENCODINGS = {
  "windows-1252": "Western European",
  "windows-1250": "Central European",
  "windows-1251": "Cyrillic",
  "windows-1253": "Greek",
  "windows-1254": "Turkish",
  "windows-1255": "Hebrew",
  "windows-1256": "Arabic",
  "windows-1257": "Baltic",
  shift_jis: "Japanese",
  gbk: "Simplified Chinese",
  big5: "Traditional Chinese",
  "euc-kr": "Korean",
};

export function UserImportPage(): VNode {
  const help = (
    <>
      <p>Only the username column is required. Users whom the file does not list are left alone.</p>
      <pre>{"username,name,email,roles\nada,Ada Byron,ada@example.com,editor; viewer"}</pre>
      <p>New users have no password. Make each a one-time link on their page.</p>
    </>
  );
  return (
    <Page
      title="Import"
      parent={useViewer().can("user:list") && { label: "Users", path: "/users" }}
      summary="Create and change users from a spreadsheet."
    >
      <ImportForm label="CSV file" accept=".csv,.tsv,.txt" help={help}>
        <div class="field">
          <label for="encoding">Encoding</label>
          <select id="encoding" name="encoding">
            <option value="">Detect (UTF-8 or UTF-16)</option>
            {Object.entries(ENCODINGS).map(([value, script]) => (
              <option value={value}>{`${value} (${script})`}</option>
            ))}
          </select>
        </div>
      </ImportForm>
    </Page>
  );
}

export function UserImportPreview({ outcome }: { outcome: UserImport }): VNode {
  const { created, updated, unchanged, ignoredColumns } = outcome;
  const changes = outcome.changes.map(({ username, action, before, after }) => ({
    name: username,
    action,
    difference: <Difference before={before} after={after} />,
  }));
  return (
    <>
      {ignoredColumns.length > 0 && <p class="notice warn">These columns are ignored: {ignoredColumns.join(", ")}.</p>}
      <ImportPreview
        counts={{ new: created, changed: updated, unchanged }}
        changes={changes}
        total={created + updated}
      />
    </>
  );
}
