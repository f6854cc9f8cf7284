/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { AuditRecord } from "../../src/admin/reports/audit-log";
import type { User } from "../../src/admin/users/user";
import { Conflict } from "../audit/conflict";
import { NewPasswordFields } from "../sign-in/gatehouse";
import { Card, Time } from "../ui/blocks";
import { FormDialog } from "../ui/dialog";
import { Field, Form } from "../ui/form";
import { userPath, useViewer } from "../ui/viewer";

export function Profile({ user }: { user: User }): VNode {
  return (
    <Card title="Profile">
      <div class="padded">
        {useViewer().can("user:update") ? (
          <ProfileForm user={user} />
        ) : (
          <dl class="facts">
            <dt>Name</dt>
            <dd>{user.name || "None"}</dd>
            <dt>Email</dt>
            <dd>{user.email || "None"}</dd>
          </dl>
        )}
      </div>
    </Card>
  );
}

interface ProfileFormProps {
  user: User;
  /** What was typed before a save that others were ahead of, and what they did. */
  typed?: Pick<User, "name" | "email">;
  conflict?: readonly AuditRecord[];
}

export function ProfileForm({ user, typed = user, conflict }: ProfileFormProps): VNode {
  return (
    <Form action={`${userPath(user.username)}/profile`}>
      {conflict && <Conflict of="user" changes={conflict} />}
      <input type="hidden" name="version" value={user.version} />
      <input type="hidden" name="saved-name" value={user.name} />
      <input type="hidden" name="saved-email" value={user.email} />
      <Field label="Name" name="name" value={typed.name} />
      <Field label="Email" name="email" value={typed.email} />
      <div class="row apart">
        <small>
          Created <Time at={user.createdAt} />
        </small>
        <button type="submit" class="button">
          Save profile
        </button>
      </div>
    </Form>
  );
}

export function Password({ user: { username, issuer, hasPassword } }: { user: User }): VNode {
  const mayReset = useViewer().can("user:reset-password") && !issuer;
  const path = userPath(username);
  const state = hasPassword ? "They have a password." : "None yet, so they cannot sign in.";
  return (
    <Card title="Password">
      <div class="padded stack">
        <p class="muted">{issuer ? `They sign in through ${issuer}.` : state}</p>
        {mayReset && (
          <div class="row">
            <FormDialog
              id="password-link"
              opener="One-time link"
              title={`A password link for ${username}`}
              action={`${path}/password-link`}
              submit="Make the link"
            >
              <p class="muted">With it they choose a password that you never see.</p>
            </FormDialog>
            <FormDialog
              id="reset-password"
              opener="Reset password"
              title={`Reset the password of ${username}`}
              action={`${path}/password`}
              submit="Reset"
            >
              <p class="muted">They are signed out everywhere.</p>
              <NewPasswordFields />
            </FormDialog>
          </div>
        )}
      </div>
    </Card>
  );
}
