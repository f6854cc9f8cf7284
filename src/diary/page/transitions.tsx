/** @jsxRuntime automatic @jsxImportSource preact */
import type { Failure, TransitionOption } from "elysia-portcullis";
import type { VNode } from "preact";
import { actionAt, type Place } from "./place";

export const capitalized = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);
const counted = (count: unknown, one: string, many: string): string => `${count} ${count === 1 ? one : many}`;

/** These cannot be taken back. */
const CONFIRMATIONS: Readonly<Record<string, string>> = {
  sign: "Sign this entry? It can never be changed afterwards.",
  close: "Close this journal? It cannot be opened again.",
};

const NAMED_ENTRIES = 5;
const shortDate = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

function unsigned({ count, entries }: Failure["data"]): string {
  if (!Array.isArray(entries)) return "Some entries are not signed.";
  const named = entries.slice(0, NAMED_ENTRIES).map(({ date, partialJournal }) => {
    const day = shortDate.format(new Date(date));
    return partialJournal ? `${day} in ${partialJournal}` : day;
  });
  const more = entries.length > NAMED_ENTRIES ? " and more" : "";
  return `${counted(count, "entry is", "entries are")} not signed: ${named.join(", ")}${more}.`;
}

/** A caller who may not make a transition gets its failures without their data. */
function reasonFor({ code, data }: Failure): string {
  switch (code) {
    case "forbidden":
      return "Not for this role.";
    case "wrong-state":
      return `Only when ${[data.from].flat().join(" or ")}.`;
    case "unsigned-entries":
      return unsigned(data);
    case "open-hazards":
      return data.count
        ? `${counted(data.count, "hazard is", "hazards are")} not resolved.`
        : "A hazard is not resolved.";
    case "description-missing":
      return "It does not say what work was done.";
    case "journal-closed":
      return "The journal is closed.";
    default:
      return `${capitalized(code.replaceAll("-", " "))}.`;
  }
}

interface TransitionsProps {
  readonly repository: "primary" | "partial" | "entries";
  readonly id: string;
  readonly options: readonly TransitionOption[];
  readonly place: Place;
}

export function Transitions({ repository, id, options, place }: TransitionsProps): VNode {
  return (
    <ul class="transitions">
      {options.map(({ name, valid, errors }) => (
        <li key={name}>
          <button
            type="button"
            id={`${name}-${id}`}
            class={valid ? "button primary" : "button"}
            disabled={!valid}
            aria-describedby={valid ? undefined : `why-${name}-${id}`}
            hx-post={actionAt(`${repository}/${id}/transitions/${name}`, place)}
            hx-confirm={CONFIRMATIONS[name]}
          >
            {capitalized(name)}
          </button>
          {!valid && <small id={`why-${name}-${id}`}>{errors.map(reasonFor).join("\n")}</small>}
        </li>
      ))}
    </ul>
  );
}
