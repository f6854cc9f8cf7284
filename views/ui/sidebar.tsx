/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import type { BuiltInPermission } from "../../src/catalog/built-in";
import { Brand } from "./document";
import { Icon, type IconName } from "./icon";
import { useViewer } from "./viewer";

interface Section {
  path: string;
  label: string;
  icon: IconName;
  needs?: BuiltInPermission;
}

const sections: readonly Section[] = [
  { path: "/", label: "Overview", icon: "overview" },
  { path: "/roles", label: "Roles", icon: "role", needs: "role:list" },
  { path: "/users", label: "Users", icon: "users", needs: "user:list" },
  { path: "/keys", label: "API keys", icon: "key", needs: "user:list-keys" },
  { path: "/coverage", label: "Coverage", icon: "coverage", needs: "coverage:read" },
  { path: "/explain", label: "Explain", icon: "explain", needs: "coverage:read" },
  { path: "/audit", label: "Audit log", icon: "audit", needs: "audit:read" },
];

/** The sections that the viewer may open. */
export function useSections(): Section[] {
  const { can } = useViewer();
  return sections.filter(({ needs }) => !needs || can(needs));
}

export function Sidebar(): VNode {
  const { can, href, docsPath, username = "" } = useViewer();
  return (
    <header class="sidebar">
      <Brand />
      <nav aria-label="Console">
        {useSections().map((section) => (
          <SectionLink {...section} />
        ))}
        {docsPath && can("coverage:docs") && (
          <a class="nav-link" href={docsPath}>
            <Icon name="docs" />
            API docs
          </a>
        )}
      </nav>
      <div class="whoami">
        <SectionLink path="/account" label={username} icon="person" />
        <button type="button" class="button quiet" hx-post={href("/logout")} aria-label="Sign out" title="Sign out">
          <Icon name="leave" />
        </button>
      </div>
    </header>
  );
}

function SectionLink({ path, label, icon }: Section): VNode {
  const viewer = useViewer();
  const isCurrent = viewer.path.replace(/^\/import/, "").split("/")[1] === path.slice(1);
  return (
    <a class="nav-link" href={viewer.href(path)} aria-current={isCurrent ? "page" : undefined}>
      <Icon name={icon} />
      <span>{label}</span>
    </a>
  );
}
