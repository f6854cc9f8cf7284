/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { RoleNames } from "../roles/role-names";
import { NewPasswordFields } from "../sign-in/gatehouse";
import { Card, Empty } from "../ui/blocks";
import { Field, Form } from "../ui/form";
import { Page } from "../ui/page";
import { useViewer } from "../ui/viewer";

export function AccountPage({ roles, hasPassword }: { roles: readonly string[]; hasPassword: boolean }): VNode {
  const { username } = useViewer();
  return (
    <Page title="Your account" summary={`Signed in as ${username}.`}>
      <div class="stack narrow">
        <Card title="Your roles">
          <div class="padded">
            <RoleNames names={roles} most={100} />
          </div>
        </Card>
        <Card title="Password">
          {hasPassword ? (
            <div class="padded">
              <Form action="/account/password">
                <Field
                  label="Current password"
                  name="current"
                  type="password"
                  autocomplete="current-password"
                  required
                />
                <NewPasswordFields />
                <div class="row apart">
                  <small>Your other sign-ins will end.</small>
                  <button type="submit" class="button primary">
                    Change password
                  </button>
                </div>
              </Form>
            </div>
          ) : (
            <Empty title="You have no password here">Change it where you sign in.</Empty>
          )}
        </Card>
      </div>
    </Page>
  );
}
