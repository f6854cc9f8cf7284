/** @jsxRuntime automatic @jsxImportSource preact */
import type { Page } from "elysia-portcullis";
import type { ComponentChildren, VNode } from "preact";
import type { PageProps } from "./diary-page";
import { actionAt, addressOf, type Place } from "./place";

export function Sidebar({ place, primaries, partials, signedIn, viewer }: PageProps): VNode {
  return (
    <header id="sidebar">
      <a class="brand" href={addressOf({ as: place.as })}>
        <img src="/diary/assets/icon.svg" alt="" width="20" height="20" />
        Site diary
      </a>
      <form id="search" action="/diary" hx-morph-skip="">
        {place.as && <input type="hidden" name="as" value={place.as} />}
        <input
          type="search"
          name="search"
          value={place.search}
          maxLength={200}
          placeholder="Find a journal"
          aria-label="Find a journal"
        />
      </form>
      <Journals title="Primary journals" type="primary" journals={primaries} place={place}>
        {viewer.can("primary-journal:create") && (
          <form id="new-journal" hx-post={actionAt("primary", place)} hx-morph-skip="">
            <input name="name" maxLength={200} placeholder="New journal" aria-label="New journal" required />
            <button type="submit" class="button">
              Create
            </button>
          </form>
        )}
      </Journals>
      <Journals title="Partial journals" type="partial" journals={partials} place={place} />
      <div class="account">
        <strong>{signedIn.username}</strong>
        <span id="connection" hx-morph-skip="">
          Connecting
        </span>
        <p>
          <a href="/admin">Console</a>
          {signedIn.can("coverage:docs") && <a href="/swagger">API docs</a>}
          <button type="button" hx-post="/admin/logout">
            Sign out
          </button>
        </p>
      </div>
    </header>
  );
}

interface JournalsProps {
  readonly title: string;
  readonly type: Place["type"];
  readonly journals: Page<{ id: string; name: string; state: string }>;
  readonly place: Place;
  readonly children?: ComponentChildren;
}

function Journals({ title, type, journals: { items, total }, place, children }: JournalsProps): VNode {
  return (
    <nav class="journals" aria-label={title}>
      <small>{title}</small>
      {items.map(({ id, name, state }) => (
        <a
          key={id}
          href={addressOf({ ...place, type, id, offset: 0 })}
          aria-current={id === place.id ? "page" : undefined}
        >
          {name} {state === "closed" && <span class="badge">Closed</span>}
        </a>
      ))}
      {total === 0 && <p>None to show.</p>}
      {total > items.length && <p>And {total - items.length} more. Search to find them.</p>}
      {children}
    </nav>
  );
}
