/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import type { User } from "../../src/admin/users/user";
import { Badge, Tabs } from "../ui/blocks";
import { Action } from "../ui/form";
import { Page } from "../ui/page";
import { userPath, useViewer } from "../ui/viewer";

/** The head and the tabs of a user's pages, and of an API key's. */
export function UserFrame({ user, children }: { user: User; children: ComponentChildren }): VNode {
  const { can, href } = useViewer();
  const { username, kind } = user;
  const path = userPath(username);
  const list =
    kind === "key"
      ? can("user:list-keys") && { label: "API keys", path: "/keys" }
      : can("user:list") && { label: "Users", path: "/users" };
  const actions = (
    <>
      {can("coverage:read") && (
        <a class="button" href={href("/explain", { username })}>
          Explain
        </a>
      )}
      {can("audit:read") && (
        <a class="button" href={href("/audit", { target: username })}>
          History
        </a>
      )}
      {kind === "user" && <AccountActions user={user} />}
    </>
  );
  return (
    <Page title={username} parent={list} badge={<UserState user={user} />} summary={user.name} actions={actions}>
      <Tabs
        label="User"
        tabs={{ [path]: "Access", [`${path}/permissions`]: "Effective permissions", [`${path}/sign-ins`]: "Sign-ins" }}
      />
      {children}
    </Page>
  );
}

function AccountActions({ user: { username, disabled } }: { user: User }): VNode {
  const { can } = useViewer();
  const path = userPath(username);
  return (
    <>
      {can("user:disable") && (
        <Action
          label={disabled ? "Enable" : "Disable"}
          action={`${path}/disabled`}
          values={{ disabled: String(!disabled) }}
          question={disabled ? undefined : `Disable ${username}?`}
          consequence="They are signed out everywhere, and cannot sign in until enabled again. Their roles are kept."
        />
      )}
      {can("user:delete") && (
        <Action
          label="Delete"
          look="danger"
          action={`${path}/delete`}
          question={`Delete the user ${username}?`}
          consequence="Their roles, assignments and sign-ins go too. This cannot be undone."
        />
      )}
    </>
  );
}

export function UserState({ user: { disabled, kind, issuer, hasPassword } }: { user: User }): VNode | null {
  if (disabled) return <Badge tone="bad">Disabled</Badge>;
  if (issuer) return <Badge>Outside provider</Badge>;
  return kind === "user" && !hasPassword ? <Badge tone="warn">No password</Badge> : null;
}

export function UserLink({ username }: { username: string }): VNode {
  const { can, href } = useViewer();
  return (
    <a class="name" href={can("user:detail") ? href(userPath(username)) : undefined}>
      {username}
    </a>
  );
}
