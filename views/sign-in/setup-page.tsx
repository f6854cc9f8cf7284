/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { Field } from "../ui/form";
import { useViewer } from "../ui/viewer";
import { Gatehouse, NewPasswordFields } from "./gatehouse";

interface SetupPageProps {
  token: string;
  username: string | undefined;
  failure: string | undefined;
}

export function SetupPage({ token, username = "admin", failure }: SetupPageProps): VNode {
  return (
    <Gatehouse
      title="Create the first administrator"
      summary="This account holds every permission. The link that brought you here works once."
      failure={failure}
    >
      <form class="stack" method="post" action={useViewer().href("/setup")}>
        <input type="hidden" name="token" value={token} />
        <Field label="Username" name="username" value={username} autocomplete="username" required />
        <NewPasswordFields />
        <button type="submit" class="button primary">
          Create administrator
        </button>
      </form>
    </Gatehouse>
  );
}
