/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import type { OpenEntry } from "./load-page";
import { actionAt, type Place } from "./place";
import { capitalized, Transitions } from "./transitions";

const longDate = new Intl.DateTimeFormat("en-GB", { dateStyle: "full", timeZone: "UTC" });

export const Badge = ({ state }: { state: string }): VNode => (
  <span class={`badge ${state}`}>{capitalized(state)}</span>
);

function Lines<Line>(props: {
  title: string;
  lines: Line[] | undefined;
  show(line: Line): ComponentChildren;
}): VNode | null {
  if (!props.lines?.length) return null;
  return (
    <>
      <dt>{props.title}</dt>
      {props.lines.map((line, at) => (
        <dd key={at}>{props.show(line)}</dd>
      ))}
    </>
  );
}

interface EntryProps {
  readonly entry: OpenEntry;
  readonly place: Place;
  readonly mayResolve: boolean;
}

export function EntryCard({ entry: { record, transitions }, place, mayResolve }: EntryProps): VNode {
  return (
    <article class="card" id={`entry-${record.id}`}>
      <header>
        <h2>{longDate.format(new Date(record.date))}</h2>
        <Badge state={record.state} />
        <small>{[record.author, record.weather].filter(Boolean).join(" · ")}</small>
      </header>
      <p class="description">{record.description}</p>
      <dl>
        <Lines
          title="Safety"
          lines={record.safetyRecords}
          show={({ id, kind, note, resolved }) => (
            <>
              {capitalized(kind)}: {note} {kind === "hazard" && <Badge state={resolved ? "resolved" : "unresolved"} />}{" "}
              {kind === "hazard" && !resolved && mayResolve && (
                <button
                  type="button"
                  class="button small"
                  hx-post={actionAt(`hazards/${record.id}/${id}/resolve`, place)}
                >
                  Resolve
                </button>
              )}
            </>
          )}
        />
        <Lines title="Machinery" lines={record.machinery} show={({ name, hours }) => `${name}, ${hours} h`} />
        <Lines
          title="Timesheets"
          lines={record.timesheets}
          show={({ worker, profession, hours, hourlyRate }) => {
            const rate = hourlyRate ?? profession?.hourlyRate;
            const trade = profession ? ` (${profession.name})` : "";
            return `${worker}${trade}, ${hours} h${typeof rate === "number" ? ` at ${rate.toFixed(2)} an hour` : ""}`;
          }}
        />
      </dl>
      <footer>
        {record.signedBy ? (
          <small>Signed by {record.signedBy}. It can no longer change.</small>
        ) : (
          <Transitions repository="entries" id={record.id} options={transitions} place={place} />
        )}
      </footer>
    </article>
  );
}
