import type { Callers } from "../policy/callers";
import type { Records } from "../records/create-records";
import type { View } from "../records/view";
import type { Logger } from "../support/logger";
import { SetupError } from "../support/setup-error";
import { asCaller } from "./as-caller";
import type { Outgoing } from "./outgoing";
import { type Content, Publication, sameForAll } from "./publication";
import { recordFromText } from "./record-text";

/** For `gate.channel`. */
export interface ChannelOptions {
  /** The views that records may be published with here. Listing them lets every instance find them. */
  readonly views?: readonly View[];
}

interface ChannelDeps {
  readonly records: Pick<Records, "projectionFor">;
  readonly callers: Callers;
  readonly log: Logger;
}

type Projector = ReturnType<Records["projectionFor"]>;

/** A destination that clients can subscribe to, and the views of what is published there. */
export class Channel {
  readonly #views = new Map<string, { readonly view: View; readonly projector: Projector }>();

  constructor(
    private readonly pattern: string,
    { views = [] }: ChannelOptions,
    private readonly deps: ChannelDeps,
  ) {
    for (const view of views) {
      if (this.#views.has(view.name))
        throw new SetupError("invalid-channel", `The channel ${pattern} lists two views named ${view.name}.`);
      this.#views.set(view.name, { view, projector: deps.records.projectionFor(view) });
    }
  }

  requireView(view: View): void {
    if (this.#views.get(view.name)?.view === view) return;
    throw new SetupError(
      "undeclared-view",
      `The channel ${this.pattern} does not list the view ${view.name}. Add it: gate.channel("${this.pattern}", { views: [...] }).`,
    );
  }

  publicationOf({ id, destination, headers, body, binary, view }: Outgoing): Publication {
    const content =
      view === undefined ? sameForAll(binary ? Uint8Array.fromBase64(body) : body) : this.#project(view, body);
    return new Publication(id, destination, headers, content, body.length);
  }

  #project(view: string, text: string): Content {
    const projector = this.#views.get(view)?.projector;
    // Only an instance that runs other code can ask for this. The whole record must not go out in its place.
    if (!projector) throw new Error(`The channel ${this.pattern} does not list the view ${view}.`);
    const projection = projector(recordFromText(text));
    return {
      // A reader is a whole connection, of which a check may see no more than this.
      fieldSetFor: ({ principal, ip }) =>
        asCaller(this.deps.callers, principal, ip, () => projection.fieldSetFor({ principal, ip })),
      bodyFor: (fieldSet) => {
        try {
          return JSON.stringify(projection.project(fieldSet));
        } catch (error) {
          this.deps.log.error("A record could not be projected, and was not sent.", { view, error });
          return undefined;
        }
      },
    };
  }
}
