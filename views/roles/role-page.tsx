/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import type { RoleDetail } from "../../src/admin/roles/role-service";
import { Badge } from "../ui/blocks";
import { FormDialog } from "../ui/dialog";
import { Action, Field } from "../ui/form";
import { Page } from "../ui/page";
import { rolePath, useViewer } from "../ui/viewer";
import { count } from "../ui/words";

interface RolePageProps {
  role: RoleDetail;
  /** False for `admin`, and for a role that holds more than the viewer. */
  changeable: boolean;
  children: ComponentChildren;
}

export function RolePage({ role, changeable, children }: RolePageProps): VNode {
  const { can, href } = useViewer();
  const { name, users, inheritedBy } = role;
  const heirs = inheritedBy.length > 0 ? ` and ${count(inheritedBy.length, "role")}` : "";
  const actions = (
    <>
      {can("user:list") && (
        <a class="button" href={href("/users", { role: name })}>
          {count(users, "user")}
        </a>
      )}
      {can("audit:read") && (
        <a class="button" href={href("/audit", { action: "role", target: name })}>
          History
        </a>
      )}
      {can("role:create") && (
        <FormDialog
          id="copy-role"
          opener="Copy"
          title={`Copy ${name}`}
          action={`${rolePath(name)}/copy`}
          submit="Create copy"
        >
          <Field
            label="Name of the copy"
            name="name"
            value={`${name}-copy`}
            hint="It gets the saved permissions, and no users."
            required
          />
        </FormDialog>
      )}
      {can("role:delete") && changeable && (
        <Action
          label="Delete"
          look="danger"
          action={`${rolePath(name)}/delete`}
          values={{ version: role.version }}
          question={`Delete the role ${name}?`}
          consequence={`It is taken from ${count(users, "user")}${heirs} at once. The audit log can bring the role back, but not who held it.`}
        />
      )}
    </>
  );
  return (
    <Page
      title={name}
      parent={can("role:list") && { label: "Roles", path: "/roles" }}
      badge={role.builtIn && <Badge>Built in</Badge>}
      summary={
        role.builtIn ? "Holds every permission, future ones too. It cannot be changed or deleted." : role.description
      }
      actions={actions}
    >
      {can("role:update") && !changeable && !role.builtIn && (
        <p class="notice">This role holds more than you do, so you cannot change it.</p>
      )}
      {children}
    </Page>
  );
}
