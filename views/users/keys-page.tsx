/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { ApiKey } from "../../src/admin/users/key-service";
import { RoleNames } from "../roles/role-names";
import { RolePicker } from "../roles/role-picker";
import { Badge, Card, Empty, Time } from "../ui/blocks";
import { FormDialog } from "../ui/dialog";
import { Filters, Results, SearchFilter } from "../ui/filters";
import { Action, Field, UntilField } from "../ui/form";
import { Page } from "../ui/page";
import { type Listed, Pager } from "../ui/pager";
import { useViewer } from "../ui/viewer";
import { UserLink } from "./user-frame";

export function KeysPage({ keys, now }: { keys: Listed<ApiKey>; now: number }): VNode {
  const { can, query } = useViewer();
  const create = can("user:manage-keys") && (
    <FormDialog id="new-key" opener="New key" look="primary" title="New API key" action="/keys" submit="Create key">
      <Field label="Name" name="name" placeholder="nightly-export" required />
      <Field label="Description" name="description" />
      <RolePicker label="Roles" />
      <UntilField />
    </FormDialog>
  );
  return (
    <Page title="API keys" summary="A service signs in with a key, and holds roles as a user does." actions={create}>
      <Filters>
        <SearchFilter label="Search keys" />
      </Filters>
      <Results>
        <Card>
          {keys.items.length === 0 ? (
            <Empty title={query.search ? "No key matches" : "No API key yet"}>
              Create one for each service, with only the roles that it needs.
            </Empty>
          ) : (
            <table class="stacks">
              <thead>
                <tr>
                  <th>Key</th>
                  <th>Roles</th>
                  <th>Last used</th>
                  <th>Expires</th>
                  <td />
                </tr>
              </thead>
              <tbody>
                {keys.items.map((key) => (
                  <Row apiKey={key} now={now} />
                ))}
              </tbody>
            </table>
          )}
        </Card>
        <Pager list={keys} noun="keys" />
      </Results>
    </Page>
  );
}

function Row({ apiKey, now }: { apiKey: ApiKey; now: number }): VNode {
  const { name, description, hint, roles, lastUsedAt, expiresAt } = apiKey;
  return (
    <tr>
      <th scope="row">
        <UserLink username={name} /> <code class="muted">{hint}</code>{" "}
        {expiresAt && expiresAt.getTime() <= now && <Badge tone="bad">Expired</Badge>}
        <small>{description}</small>
      </th>
      <td>
        <RoleNames names={roles} />
      </td>
      <td data-label="Last used">{lastUsedAt ? <Time at={lastUsedAt} /> : "Never"}</td>
      <td data-label="Expires">{expiresAt ? <Time at={expiresAt} /> : "Never"}</td>
      <td class="number">
        {useViewer().can("user:manage-keys") && (
          <Action
            label="Revoke"
            about={name}
            look="quiet"
            action={`/keys/${encodeURIComponent(name)}/revoke`}
            question={`Revoke the key ${name}?`}
            consequence="It stops working at once, on open sockets too. This cannot be undone."
          />
        )}
      </td>
    </tr>
  );
}
