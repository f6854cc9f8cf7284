/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { Field } from "../ui/form";
import { useViewer } from "../ui/viewer";
import { Gatehouse } from "./gatehouse";

interface SignInPageProps {
  next: string | undefined;
  username: string | undefined;
  failure: string | undefined;
  /** The name of the outside provider, if there is one. */
  provider: string | undefined;
  awaitsSetup: boolean;
}

export function SignInPage({ next, username, failure, provider, awaitsSetup }: SignInPageProps): VNode {
  const { href } = useViewer();
  return (
    <Gatehouse title="Sign in" failure={failure}>
      {awaitsSetup && (
        <p class="notice">
          There is no administrator yet. Open the set-up link that the server printed when it started.
        </p>
      )}
      <form class="stack" method="post" action={href("/login")}>
        <input type="hidden" name="next" value={next} />
        <Field
          label="Username"
          name="username"
          value={username}
          autocomplete="username"
          required
          autofocus={!username}
        />
        <Field
          label="Password"
          name="password"
          type="password"
          autocomplete="current-password"
          required
          autofocus={!!username}
        />
        <button type="submit" class="button primary">
          Sign in
        </button>
      </form>
      {provider && (
        <a class="button" href={href("/oidc/start", { next })}>
          Continue with {provider}
        </a>
      )}
    </Gatehouse>
  );
}
