/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { GrantLink } from "../../src/analysis/grant-chain";
import { RoleLink } from "../roles/role-names";

const LEADS: Readonly<Record<GrantLink["via"], string>> = {
  role: "role",
  "inherited-role": "inherits",
  granted: "grants",
  "parent-category": "covers",
  "parent-scope": "includes",
  "implied-scope": "implies",
};

/** How someone comes to hold a permission, from their role on. */
export function GrantChain({ links }: { links: readonly GrantLink[] }): VNode {
  return (
    <ol class="chain">
      {links.map(({ via, name }) => (
        <li>
          {LEADS[via]} {via.endsWith("role") ? <RoleLink name={name} look="badge" /> : <code>{name}</code>}
        </li>
      ))}
    </ol>
  );
}
