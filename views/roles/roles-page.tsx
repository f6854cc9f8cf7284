/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { RoleSummary } from "../../src/admin/roles/role-service";
import { Badge, Card, Empty } from "../ui/blocks";
import { FormDialog } from "../ui/dialog";
import { Filters, Results, SearchFilter } from "../ui/filters";
import { Field } from "../ui/form";
import { Page } from "../ui/page";
import { type Listed, Pager } from "../ui/pager";
import { TransferLinks } from "../ui/transfer-links";
import { useViewer } from "../ui/viewer";
import { count, formatNumber } from "../ui/words";
import { RoleLink, RoleNames } from "./role-names";

export function RolesPage({ roles }: { roles: Listed<RoleSummary> }): VNode {
  const { can, query } = useViewer();
  const actions = (
    <>
      <TransferLinks of="role" />
      {can("role:create") && (
        <FormDialog
          id="new-role"
          opener="New role"
          look="primary"
          title="New role"
          action="/roles"
          submit="Create role"
        >
          <Field label="Name" name="name" placeholder="editor" required />
          <Field label="Description" name="description" hint="Who it is for. You tick its permissions next." />
        </FormDialog>
      )}
    </>
  );
  return (
    <Page title="Roles" summary="A role is a named set of permissions. Users hold roles." actions={actions}>
      <Filters>
        <SearchFilter label="Search roles" />
      </Filters>
      <Results>
        <Card>
          {roles.items.length > 0 ? (
            <RoleTable roles={roles.items} />
          ) : (
            <Empty title="No role matches">Try another word, or clear the search.</Empty>
          )}
          {roles.total === 1 && !query.search && (
            <footer>
              <Empty title="Only admin so far">
                Create a role for each kind of work, so that nobody needs to hold everything.
              </Empty>
            </footer>
          )}
        </Card>
        <Pager list={roles} noun="roles" />
      </Results>
    </Page>
  );
}

function RoleTable({ roles }: { roles: readonly RoleSummary[] }): VNode {
  return (
    <table>
      <thead>
        <tr>
          <th>Role</th>
          <th class="wide-only">Inherits</th>
          <th class="number">Grants</th>
          <th class="number">Users</th>
        </tr>
      </thead>
      <tbody>
        {roles.map((role) => (
          <tr>
            <th scope="row">
              <RoleLink name={role.name} /> {role.builtIn && <Badge>Built in</Badge>}
              {role.unknownPermissions.length > 0 && (
                <Badge tone="warn">{count(role.unknownPermissions.length, "unknown permission")}</Badge>
              )}
              <small>{role.description}</small>
            </th>
            <td class="wide-only">{role.inherits.length > 0 && <RoleNames names={role.inherits} />}</td>
            <td class="number">{role.builtIn ? "All" : formatNumber(role.permissionCount)}</td>
            <td class="number">{formatNumber(role.users)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
