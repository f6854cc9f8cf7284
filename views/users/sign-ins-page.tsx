/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { AdminServices } from "../../src/admin/create-services";
import type { User } from "../../src/admin/users/user";
import { Badge, Card, Empty, Time } from "../ui/blocks";
import { Action } from "../ui/form";
import { type Listed, Pager } from "../ui/pager";
import { userPath, useViewer } from "../ui/viewer";
import { count } from "../ui/words";
import { UserFrame } from "./user-frame";

type Answer<Method extends "list" | "sockets"> = Awaited<ReturnType<AdminServices["signIns"][Method]>>;

interface SignInsPageProps {
  user: User;
  signIns: Listed<Answer<"list">["items"][number]>;
  sockets: Answer<"sockets">;
  /** The id of the viewer's own sign-in. */
  own: string | undefined;
}

const WAYS: Readonly<Record<string, string>> = {
  cookie: "Browser",
  token: "Token",
  provider: "Outside provider",
  key: "API key",
};
const SUBSCRIPTIONS_NAMED = 8;

export function SignInsPage({ user, signIns, sockets, own }: SignInsPageProps): VNode {
  const mayEnd = useViewer().can("user:sign-out") && user.kind === "user";
  const action = `${userPath(user.username)}/sign-out`;
  const endAll = mayEnd && signIns.total + sockets.total > 0 && (
    <Action
      label="Sign out everywhere"
      look="danger"
      action={action}
      question={`Sign ${user.username} out everywhere?`}
      consequence="Their tokens stop working and their sockets close. They can sign in again."
    />
  );
  return (
    <UserFrame user={user}>
      <Card title="Sign-ins" actions={endAll}>
        {signIns.total === 0 && (
          <Empty title="Not signed in anywhere">
            Each browser and client that signs in is listed here, until it signs out or expires.
          </Empty>
        )}
        <ul class="list">
          {signIns.items.map(({ id, via, ip, userAgent, createdAt, lastSeenAt }) => (
            <li class="row apart">
              <div>
                <span class="name">{WAYS[via] ?? via}</span> {ip && `from ${ip}`}{" "}
                {id === own && <Badge tone="good">This browser</Badge>}
                <small>
                  Since <Time at={createdAt} />, last seen <Time at={lastSeenAt} />
                </small>
                <small>{userAgent}</small>
              </div>
              {mayEnd && (
                <Action
                  label="End"
                  about="this sign-in"
                  look="quiet"
                  action={action}
                  values={{ id }}
                  question="End this sign-in?"
                  consequence="Its tokens stop working and its sockets close."
                />
              )}
            </li>
          ))}
        </ul>
      </Card>
      <Pager list={signIns} noun="sign-ins" />
      <Sockets sockets={sockets} />
    </UserFrame>
  );
}

function Sockets({ sockets: { items, total } }: Pick<SignInsPageProps, "sockets">): VNode {
  return (
    <Card title="Open sockets on this instance">
      {total === 0 && (
        <Empty title="No open socket">A client that connects is listed here, with its subscriptions.</Empty>
      )}
      <ul class="list">
        {items.map(({ ip, connectedAt, subscriptions }) => (
          <li class="stack tight">
            <span>
              <span class="name">{count(subscriptions.length, "subscription")}</span> {ip && `from ${ip}`}, since{" "}
              <Time at={connectedAt} />
            </span>
            <span class="badges">
              {subscriptions.slice(0, SUBSCRIPTIONS_NAMED).map((destination) => (
                <code class="badge">{destination}</code>
              ))}
            </span>
          </li>
        ))}
      </ul>
      {total > items.length && <footer class="muted">and {count(total - items.length, "more socket")}</footer>}
    </Card>
  );
}
