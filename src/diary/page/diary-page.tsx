/** @jsxImportSource preact */
import type { Page, Principal } from "elysia-portcullis";
import type { VNode } from "preact";
import { render } from "preact-render-to-string";
import type { Permission } from "../catalog";
import { JournalPanel } from "./journal-panel";
import { addressOf, type PageData, type Place } from "./load-page";

interface PageProps extends PageData {
  readonly place: Place;
  readonly signedIn: Principal<Permission>;
  /** Whose view this is: the one who is signed in, unless they preview someone else's. */
  readonly viewer: Principal<Permission>;
  /** The users that may be previewed. */
  readonly previews: readonly { readonly label: string; readonly username: string }[];
  readonly csrfToken: string;
}

const HTMX_CONFIG = JSON.stringify({ includeIndicatorCSS: false, history: false, defaultSwap: "none" });

export function renderDiary(props: PageProps): string {
  const { csrfToken, journal } = props;
  return `<!doctype html>${render(
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="htmx-config" content={HTMX_CONFIG} />
        <title>{journal ? `${journal.record.name} · Site diary` : "Site diary"}</title>
        <link rel="icon" href="/diary/assets/icon.svg" />
        <link rel="stylesheet" href="/diary/assets/diary.css" />
        <script defer src="/diary/assets/htmx.js" />
        <script defer src="/diary/assets/stomp.js" />
        <script type="module" src="/diary/assets/diary.js" />
      </head>
      <body data-csrf-token={csrfToken} hx-headers:inherited={JSON.stringify({ "x-csrf-token": csrfToken })}>
        <Diary {...props} />
        <p id="notice" role="status" />
      </body>
    </html>,
  )}`;
}

/** The part that is fetched again whenever something changes. */
function Diary(props: PageProps): VNode {
  const { place, journal, signedIn, viewer, previews } = props;
  const here = { ...place, ...(journal && { type: journal.type, id: journal.record.id }) };
  const topics = [
    signedIn.can("primary-journal:list") && "/topic/primary-journals",
    journal && `/topic/${journal.type}-journals/${journal.record.id}`,
  ];
  return (
    <div
      id="diary"
      data-topics={topics.filter(Boolean).join(" ")}
      hx-get={addressOf(here)}
      hx-trigger="diary-changed from:body delay:100ms"
      hx-sync="this:replace"
      hx-select="#diary"
      hx-swap="outerMorph"
    >
      <Sidebar {...props} place={here} />
      <main>
        {previews.length > 0 && (
          <nav class="previews" aria-label="See the diary as">
            <span>See it as</span>
            {[{ label: "Yourself", username: undefined }, ...previews].map(({ label, username }) => (
              <a key={label} href={addressOf({ ...here, as: username })} aria-current={place.as === username}>
                {label}
              </a>
            ))}
            {place.as && <small>A preview of what {viewer.username} sees. Its buttons do nothing.</small>}
          </nav>
        )}
        {journal ? (
          <JournalPanel journal={journal} place={place} mayCreate={viewer.can("journal-entry:create")} />
        ) : (
          <div class="empty">
            <h1>No journal to show</h1>
            <p>Pick one from the list, or ask a site manager to assign {viewer.username} to one.</p>
          </div>
        )}
      </main>
    </div>
  );
}

function Sidebar({ place, primaries, partials, signedIn }: PageProps): VNode {
  return (
    <aside>
      <a class="brand" href="/diary">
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
      <Journals title="Primary journals" type="primary" journals={primaries} place={place} />
      <Journals title="Partial journals" type="partial" journals={partials} place={place} />
      <footer>
        <strong>{signedIn.username}</strong>
        <small>{[...signedIn.roles].join(", ") || "No role"}</small>
        <p>
          <a href="/admin">Console</a>
          <button type="button" hx-post="/admin/logout">
            Sign out
          </button>
          <span id="connection" hx-morph-skip="">
            Connecting
          </span>
        </p>
      </footer>
    </aside>
  );
}

interface JournalsProps {
  readonly title: string;
  readonly type: Place["type"];
  readonly journals: Page<{ id: string; name: string; state: string }>;
  readonly place: Place;
}

function Journals({ title, type, journals: { items, total }, place }: JournalsProps): VNode {
  return (
    <nav aria-label={title}>
      <small>{title}</small>
      {items.map(({ id, name, state }) => (
        <a key={id} href={addressOf({ ...place, type, id, offset: 0 })} aria-current={id === place.id && "page"}>
          {name} {state === "closed" && <span class="badge">Closed</span>}
        </a>
      ))}
      {total === 0 && <p>None to show.</p>}
      {total > items.length && <p>And {total - items.length} more. Search to find them.</p>}
    </nav>
  );
}
