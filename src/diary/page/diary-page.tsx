/** @jsxRuntime automatic @jsxImportSource preact */
import type { Principal } from "elysia-portcullis";
import type { VNode } from "preact";
import { render } from "preact-render-to-string";
import type { Permission } from "../catalog";
import { Abilities } from "./abilities";
import { JournalPanel } from "./journal-panel";
import type { PageData } from "./load-page";
import { addressOf, type Place } from "./place";
import { Sidebar } from "./sidebar";
import type { TourStop } from "./tour";

export interface PageProps extends PageData {
  readonly place: Place;
  readonly signedIn: Principal<Permission>;
  /** Whose view this is: the one who is signed in, unless they act as a sample user. */
  readonly viewer: Principal<Permission>;
  readonly tour: readonly TourStop[];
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
  const { place, journal, signedIn, viewer, tour } = props;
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
      hx-trigger="diary-changed from:body"
      hx-sync="this:queue last"
      hx-select="#diary"
      hx-swap="outerMorph"
    >
      <Sidebar {...props} place={here} />
      <main>
        {tour.length > 0 && <Tour stops={tour} place={here} />}
        <div id="journal">
          {journal ? <JournalPanel journal={journal} place={here} viewer={viewer} /> : <NoJournal {...props} />}
        </div>
        <Abilities viewer={viewer} editable={signedIn.can("role:update")} />
      </main>
    </div>
  );
}

function Tour({ stops, place }: { stops: readonly TourStop[]; place: Place }): VNode {
  const yourself = {
    role: undefined,
    label: "Yourself",
    hint: "As an administrator you may do everything. Take each role in turn, to see an entry from draft to signature.",
  };
  const all = [yourself, ...stops];
  return (
    <nav id="tour" aria-label="Act as">
      <span>Act as</span>
      {all.map(({ label, role }) => (
        <a key={label} href={addressOf({ ...place, as: role })} aria-current={place.as === role ? "true" : undefined}>
          {label}
        </a>
      ))}
      <p>{all.find(({ role }) => role === place.as)?.hint}</p>
    </nav>
  );
}

function NoJournal({ place, viewer }: PageProps): VNode {
  const [title, advice] = place.id
    ? [
        "This journal is not available",
        `It does not exist, or ${viewer.username} may not open it. Pick one from the list.`,
      ]
    : place.search
      ? ["No journal matches", "Try other words, or clear the search."]
      : viewer.can("primary-journal:create")
        ? ["No journals yet", "Give the first one a name under Primary journals."]
        : [
            "No journal to show",
            `Ask an administrator to give ${viewer.username} a role, or a site manager for an assignment.`,
          ];
  return (
    <div class="empty">
      <h1>{title}</h1>
      <p>{advice}</p>
    </div>
  );
}
