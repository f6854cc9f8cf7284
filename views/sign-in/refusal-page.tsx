/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { Card, Empty } from "../ui/blocks";
import { Page } from "../ui/page";
import { useViewer } from "../ui/viewer";
import { Gatehouse } from "./gatehouse";

const TITLES: Readonly<Record<number, string>> = {
  403: "Not allowed",
  404: "Not found",
  410: "This link does not work",
  503: "Not available right now",
};

export function RefusalPage({ status, detail }: { status: number; detail: string }): VNode {
  const { href, username } = useViewer();
  const title = TITLES[status] ?? "That did not work";
  if (username !== undefined) {
    return (
      <Page title={title}>
        <Card>
          <Empty title={detail}>
            Go back, or start again from the <a href={href("/")}>overview</a>.
          </Empty>
        </Card>
      </Page>
    );
  }
  return (
    <Gatehouse title={title} summary={detail}>
      {status === 403 && <p class="muted">If you need this page, ask an administrator for a role that opens it.</p>}
      <a class="button primary" href={href("/")}>
        Go to the console
      </a>
      {status === 403 && (
        <a class="button" href={href("/login")}>
          Sign in as someone else
        </a>
      )}
    </Gatehouse>
  );
}
