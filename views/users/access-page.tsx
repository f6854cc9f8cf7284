/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { User } from "../../src/admin/users/user";
import { RoleLink } from "../roles/role-names";
import { RolePicker } from "../roles/role-picker";
import { Badge, Card, Empty, Until } from "../ui/blocks";
import { FormDialog } from "../ui/dialog";
import { Action, UntilField } from "../ui/form";
import { userPath, useViewer } from "../ui/viewer";
import { Assignments, type AssignmentsProps } from "./assignments";
import { Password, Profile } from "./profile";
import { UserFrame } from "./user-frame";

export function AccessPage(props: AssignmentsProps): VNode {
  const { user } = props;
  return (
    <UserFrame user={user}>
      <div class="split">
        <div class="stack">
          <Roles user={user} />
          <Assignments {...props} />
        </div>
        {user.kind === "user" && (
          <div class="stack">
            <Profile user={user} />
            <Password user={user} />
          </div>
        )}
      </div>
    </UserFrame>
  );
}

function Roles({ user: { username, grants } }: { user: User }): VNode {
  const mayChange = useViewer().can("user:set-roles");
  const give = mayChange && (
    <FormDialog
      id="give-roles"
      opener="Give a role"
      title={`Give ${username} a role`}
      action={`${userPath(username)}/give-roles`}
      submit="Give"
    >
      <RolePicker label="Roles" />
      <UntilField />
    </FormDialog>
  );
  return (
    <Card title="Roles" actions={give}>
      {grants.length === 0 && (
        <Empty title="No role yet">
          Give one. Until then, they reach only what is open to anyone who is signed in.
        </Empty>
      )}
      <ul class="list">
        {grants.map(({ role, expiresAt, source }) => (
          <li class="row apart">
            <span class="row">
              <RoleLink name={role} />
              <Until at={expiresAt} />
              {source === "provider" && <Badge>From the provider</Badge>}
            </span>
            {mayChange && (
              <Action
                label="Take away"
                about={role}
                look="quiet"
                action={`${userPath(username)}/take-role`}
                values={{ role }}
                question={`Take ${role} from ${username}?`}
                consequence="It holds at once, on their open sockets too."
              />
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
