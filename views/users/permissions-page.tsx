/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { EffectivePermission } from "../../src/admin/reports/permission-service";
import type { User } from "../../src/admin/users/user";
import { GrantChain } from "../explain/grant-chain";
import { Card, Empty } from "../ui/blocks";
import { Filters, Results, SearchFilter } from "../ui/filters";
import { type Listed, Pager } from "../ui/pager";
import { UserFrame } from "./user-frame";

export function PermissionsPage({
  user,
  permissions,
}: {
  user: User;
  permissions: Listed<EffectivePermission>;
}): VNode {
  return (
    <UserFrame user={user}>
      {user.disabled && <p class="notice warn">None of this counts while they are disabled.</p>}
      <Filters>
        <SearchFilter label="Search permissions" />
      </Filters>
      <Results>
        <Card>
          {permissions.items.length === 0 ? (
            <Empty title="They hold no such permission">Permissions come from roles. Give one under Access.</Empty>
          ) : (
            <table class="stacks">
              <thead>
                <tr>
                  <th>Permission</th>
                  <th>Why they hold it</th>
                </tr>
              </thead>
              <tbody>
                {permissions.items.map(({ label, categoryLabel, chain }) => (
                  <tr>
                    <th scope="row">
                      <span class="muted">{categoryLabel} /</span> {label}
                    </th>
                    <td>
                      <GrantChain links={chain} />
                    </td>
                  </tr>
                ))}
              </tbody>
            </table>
          )}
        </Card>
        <Pager list={permissions} noun="permissions" />
      </Results>
    </UserFrame>
  );
}
