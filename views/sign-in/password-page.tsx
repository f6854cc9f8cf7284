/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { Field } from "../ui/form";
import { useViewer } from "../ui/viewer";
import { Gatehouse, NewPasswordFields } from "./gatehouse";

interface PasswordPageProps {
  token: string;
  username: string;
  failure: string | undefined;
}

export function PasswordPage({ token, username, failure }: PasswordPageProps): VNode {
  return (
    <Gatehouse title="Choose your password" summary="The link that brought you here works once." failure={failure}>
      <form class="stack" method="post" action={useViewer().href("/password")}>
        <input type="hidden" name="token" value={token} />
        <Field label="Username" name="username" value={username} autocomplete="username" readonly />
        <NewPasswordFields />
        <button type="submit" class="button primary">
          Set password and sign in
        </button>
      </form>
    </Gatehouse>
  );
}
