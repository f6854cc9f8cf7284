/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { Page } from "../../src/admin/paging";
import { useViewer } from "../ui/viewer";
import { formatNumber } from "../ui/words";

interface RolePickerProps {
  label: string;
  /** The name under which the ticked roles are posted. */
  field?: string;
  chosen?: readonly string[];
  except?: string | undefined;
}

/** Tick boxes for roles, which load when they come into view and narrow as one types. */
export function RolePicker({ label, field = "roles", chosen = [], except }: RolePickerProps): VNode {
  const { can, href } = useViewer();
  const loading = {
    "hx-get": href("/pick/roles", { field, except }),
    "hx-include": "closest fieldset",
    "hx-sync": "closest fieldset:replace",
  };
  return (
    <fieldset class="field">
      <legend>{label}</legend>
      {can("role:list") ? (
        <>
          <input
            type="search"
            name="find"
            aria-label="Find a role"
            placeholder="Find a role"
            autocomplete="off"
            hx-trigger="input delay:200ms"
            hx-target="next .choices"
            {...loading}
          />
          <div class="choices" hx-trigger="intersect once" {...loading}>
            <RoleChoices field={field} chosen={chosen} />
          </div>
        </>
      ) : (
        <>
          <RoleChoices field={field} chosen={chosen} />
          <input name={field} aria-label="Name of a role" placeholder="Name of a role" />
        </>
      )}
    </fieldset>
  );
}

interface RoleChoicesProps
  extends Required<Pick<RolePickerProps, "field" | "chosen">>,
    Pick<RolePickerProps, "except"> {
  found?: Page<{ readonly name: string }>;
}

export function RoleChoices({ field, chosen, except, found }: RoleChoicesProps): VNode {
  const offered = found?.items.map(({ name }) => name).filter((name) => name !== except) ?? [];
  const more = found ? found.total - found.items.length : 0;
  return (
    <>
      {[...new Set([...chosen, ...offered])].map((name) => (
        <label class="choice">
          <input type="checkbox" name={field} value={name} checked={chosen.includes(name)} />
          {name}
        </label>
      ))}
      {found?.total === 0 && <p class="choice muted">No role has that in its name.</p>}
      {more > 0 && <p class="choice muted">Type to find {formatNumber(more)} more.</p>}
    </>
  );
}
