/** @jsxImportSource preact */
import type { Failure, TransitionOption } from "elysia-portcullis";
import type { VNode } from "preact";

export const capitalized = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1);
const counted = (count: unknown, one: string, many: string): string => `${count} ${count === 1 ? one : many}`;

/** These cannot be taken back. */
const CONFIRMATIONS: Readonly<Record<string, string>> = {
  sign: "Sign this entry? It can never be changed afterwards.",
  close: "Close this journal? It cannot be opened again.",
};

function reasonFor({ code, data }: Failure): string {
  const dates = Array.isArray(data.entries) ? [...new Set(data.entries.map(({ date }) => date))].join(", ") : "";
  switch (code) {
    case "forbidden":
      return "Not allowed for this role.";
    case "wrong-state":
      return `Only when ${[data.from].flat().join(" or ")}.`;
    case "unsigned-entries":
      return dates
        ? `${counted(data.count, "entry is", "entries are")} not signed: ${dates}.`
        : "Some entries are not signed.";
    case "open-hazards":
      return data.count
        ? `${counted(data.count, "hazard is", "hazards are")} not resolved.`
        : "A hazard is not resolved.";
    default:
      return `${capitalized(code.replaceAll("-", " "))}.`;
  }
}

interface TransitionsProps {
  readonly repository: "primary" | "partial" | "entries";
  readonly id: string;
  readonly options: readonly TransitionOption[];
  /** In a preview, a button looks as it would and does nothing. */
  readonly preview: boolean;
}

export function Transitions({ repository, id, options, preview }: TransitionsProps): VNode {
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
            aria-disabled={preview || undefined}
            hx-post={preview ? undefined : `/diary/${repository}/${id}/transitions/${name}`}
            hx-confirm={CONFIRMATIONS[name]}
          >
            {capitalized(name)}
          </button>
          {!valid && <small id={`why-${name}-${id}`}>{errors.map(reasonFor).join(" ")}</small>}
        </li>
      ))}
    </ul>
  );
}
