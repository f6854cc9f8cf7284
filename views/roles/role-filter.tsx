/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { Suggestions, suggesting } from "../ui/suggestions";
import { useViewer } from "../ui/viewer";

export function RoleFilter({ label }: { label: string }): VNode {
  const { can, href, query } = useViewer();
  return (
    <>
      <input
        type="search"
        name="role"
        aria-label={label}
        placeholder={label}
        value={query.role}
        {...(can("role:list") && suggesting("roles", href))}
      />
      <Suggestions of="roles" />
    </>
  );
}
