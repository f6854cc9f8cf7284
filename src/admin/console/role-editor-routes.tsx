/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { PermissionTree, type TreeRows } from "../../../views/roles/permission-tree";
import { Preview } from "../../../views/roles/preview";
import { type RoleDraft, RoleEditor } from "../../../views/roles/role-editor";
import { RolePage } from "../../../views/roles/role-page";
import { rolePath } from "../../../views/ui/viewer";
import { can } from "../../policy/access";
import { http } from "../../policy/matchers";
import type { Principal } from "../../policy/principal";
import type { Role } from "../roles/role";
import type { ConsoleDeps } from "./console-deps";
import { freshDraft, readDraft, readLook, rebase } from "./role-draft";
import { type Route, route } from "./route";
import type { Site } from "./site";
import { staleSave } from "./stale";
import { applyEdits } from "./tree-edits";
import { FIRST_LOOK, treeRows } from "./tree-rows";

const ENDPOINTS_NAMED = 200;

export function roleEditorRoutes({ at }: Site, { admin, catalog, directory }: ConsoleDeps): Route[] {
  const { roles, permissions } = admin.services;
  const keysOf = ({ saved, edits }: RoleDraft): string[] => applyEdits(catalog, saved.permissions, edits);

  function treeOf(draft: RoleDraft, look = FIRST_LOOK): TreeRows {
    const subject = {
      saved: draft.saved.permissions,
      permissions: keysOf(draft),
      inherited: draft.inherits.flatMap((name) => directory.role(name) ?? []),
      opens: (key: string, isOpen: boolean) => permissions.opens(key, { limit: isOpen ? ENDPOINTS_NAMED : 1 }),
    };
    return treeRows(catalog, subject, look);
  }

  async function previewOf(viewer: Principal, role: string, draft: RoleDraft): Promise<VNode> {
    const { name, inherits } = draft;
    const preview = await roles.preview({ role, name, inherits, permissions: keysOf(draft) });
    return <Preview preview={preview} beyondViewer={preview.permissions.gained.filter((key) => !viewer.can(key))} />;
  }

  return [
    route(http("GET", at("/roles/:name"), can("role:detail")), async (visit) => {
      const role = await roles.get(visit.param("name"));
      const changeable = await roles.mayChange(visit.principal, role.name);
      const editable = changeable && visit.principal.can("role:update");
      const draft = freshDraft(role);
      return visit.page(
        <RolePage role={role} changeable={changeable}>
          <RoleEditor
            {...{ draft, editable }}
            inheritedBy={role.inheritedBy}
            tree={treeOf(draft)}
            preview={<Preview />}
          />
        </RolePage>,
      );
    }),

    route(http("POST", at("/roles/:name/tree"), can("role:detail")), async (visit) => {
      const fields = await visit.fields();
      const tree = treeOf(readDraft(fields), readLook(fields));
      return visit.fragment(<PermissionTree tree={tree} editable={fields.text("editable") === "true"} />);
    }),

    route(http("POST", at("/roles/:name/preview"), can("role:update")), async (visit) =>
      visit.fragment(await previewOf(visit.principal, visit.param("name"), readDraft(await visit.fields()))),
    ),

    route(http("POST", at("/roles/:name"), can("role:update")), async (visit) => {
      const draft = readDraft(await visit.fields());
      const { name, description, inherits, saved } = draft;
      const update = {
        name,
        description,
        inherits,
        permissions: keysOf(draft),
        version: saved.version,
        dropUnknown: true,
      };
      try {
        const role = await roles.update(visit.principal, visit.param("name"), update);
        return visit.done(rolePath(role.name), `Saved ${role.name}.`);
      } catch (error) {
        const { current, changes } = staleSave<Role>(error);
        const { inheritedBy } = await roles.get(current.name);
        const kept = rebase(draft, current);
        const preview = await previewOf(visit.principal, current.name, kept);
        return visit.fragment(
          <RoleEditor editable draft={kept} tree={treeOf(kept)} conflict={changes} {...{ inheritedBy, preview }} />,
          409,
        );
      }
    }),
  ];
}
