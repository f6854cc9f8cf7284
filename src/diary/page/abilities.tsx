/** @jsxRuntime automatic @jsxImportSource preact */
import type { Principal } from "elysia-portcullis";
import type { VNode } from "preact";
import type { Permission } from "../catalog";

const ABILITIES: readonly (readonly [string, Permission])[] = [
  ["Open assigned journals", "primary-journal:read-assigned"],
  ["Open every journal", "primary-journal:detail"],
  ["Create journals", "primary-journal:create"],
  ["Write and submit entries", "journal-entry:update"],
  ["Resolve hazards", "journal-entry-safety:update"],
  ["Sign or return entries", "journal-entry:sign"],
  ["Close journals", "primary-journal:close"],
  ["See hourly rates", "profession:read-rate"],
  ["Assign people", "primary-journal-assignment:create"],
];

/** Asks the principal, so that it follows what an administrator changes in the console. */
export function Abilities({ viewer, editable }: { viewer: Principal<Permission>; editable: boolean }): VNode {
  return (
    <section id="abilities" aria-labelledby="abilities-title">
      <h2 id="abilities-title">What {viewer.username} may do</h2>
      <small>{viewer.roles.size > 0 ? `Roles: ${[...viewer.roles].join(", ")}` : "No role"}</small>
      <ul>
        {ABILITIES.map(([label, permission]) => (
          <li key={permission} class={viewer.can(permission) ? "held" : undefined}>
            <span role="img" aria-label={viewer.can(permission) ? "Yes:" : "No:"}>
              {viewer.can(permission) ? "✓" : "–"}
            </span>
            {label}
            <code>{permission}</code>
          </li>
        ))}
      </ul>
      {editable && <a href="/admin/roles">Change roles in the console</a>}
    </section>
  );
}
