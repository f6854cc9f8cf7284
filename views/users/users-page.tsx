/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { User } from "../../src/admin/users/user";
import { RoleFilter } from "../roles/role-filter";
import { RoleNames } from "../roles/role-names";
import { RolePicker } from "../roles/role-picker";
import { Card, Empty } from "../ui/blocks";
import { FormDialog } from "../ui/dialog";
import { Filters, Results, SearchFilter, SelectFilter } from "../ui/filters";
import { Field } from "../ui/form";
import { Page } from "../ui/page";
import { type Listed, Pager } from "../ui/pager";
import { TransferLinks } from "../ui/transfer-links";
import { useViewer } from "../ui/viewer";
import { UserLink, UserState } from "./user-frame";

export function UsersPage({ users }: { users: Listed<User> }): VNode {
  const { can } = useViewer();
  const actions = (
    <>
      <TransferLinks of="user" />
      {can("user:create") && (
        <FormDialog
          id="new-user"
          opener="New user"
          look="primary"
          title="New user"
          action="/users"
          submit="Create user"
        >
          <Field label="Username" name="username" required />
          <div class="halves">
            <Field label="Name" name="name" />
            <Field label="Email" name="email" />
          </div>
          <Field
            label="Password"
            name="password"
            type="password"
            autocomplete="new-password"
            hint="Leave it empty to send them a one-time link instead."
          />
          <RolePicker label="Roles" />
        </FormDialog>
      )}
    </>
  );
  return (
    <Page title="Users" summary="The people who can sign in." actions={actions}>
      <Filters>
        <SearchFilter label="Search users" />
        <RoleFilter label="With role" />
        <SelectFilter label="State" name="state" all="Any state" options={{ active: "Active", disabled: "Disabled" }} />
      </Filters>
      <Results>
        <Card>
          {users.items.length > 0 ? (
            <UserTable users={users.items} />
          ) : (
            <Empty title="No user matches">Try part of a username, a name or an email, or clear the filters.</Empty>
          )}
        </Card>
        <Pager list={users} noun="users" />
      </Results>
    </Page>
  );
}

function UserTable({ users }: { users: readonly User[] }): VNode {
  return (
    <table class="stacks">
      <thead>
        <tr>
          <th>Username</th>
          <th>Name</th>
          <th>Email</th>
          <th>Roles</th>
        </tr>
      </thead>
      <tbody>
        {users.map((user) => (
          <tr>
            <th scope="row">
              <UserLink username={user.username} /> <UserState user={user} />
            </th>
            <td>{user.name}</td>
            <td class="muted">{user.email}</td>
            <td>
              <RoleNames names={user.roles} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
