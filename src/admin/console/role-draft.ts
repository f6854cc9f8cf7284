import { t } from "elysia";
import type { RoleDraft } from "../../../views/roles/role-editor";
import type { Role } from "../roles/role";
import type { Fields } from "./fields";
import { FIRST_LOOK, type TreeLook } from "./tree-rows";

const MOST_EDITS = 1000;
const keysSchema = t.Array(t.String(), { maxItems: 100_000 });

const savedSchema = t.Object({
  name: t.String(),
  description: t.String(),
  permissions: keysSchema,
  inherits: keysSchema,
  version: t.Number(),
});

const editsSchema = t.Array(t.Tuple([t.Union([t.Literal("grant"), t.Literal("revoke")]), t.String()]), {
  maxItems: MOST_EDITS,
});

export function freshDraft({ name, description, permissions, inherits, version }: Role): RoleDraft {
  return { saved: { name, description, permissions, inherits, version }, name, description, inherits, edits: [] };
}

export function readDraft(fields: Fields): RoleDraft {
  return {
    saved: fields.json("saved", savedSchema),
    edits: fields.json("edits", editsSchema),
    name: fields.text("name"),
    description: fields.text("description").replace(/[\r\n]+/g, " "),
    inherits: fields.list("inherits"),
  };
}

export function readLook(fields: Fields): TreeLook {
  return {
    search: fields.text("search"),
    onlyGranted: fields.text("granted") !== "",
    flipped: new Set(fields.json("flipped", keysSchema)),
    limit: FIRST_LOOK.limit * fields.integer("pages"),
  };
}

/** The same changes, made to the role as someone else has since saved it. What the draft left alone follows theirs. */
export function rebase(draft: RoleDraft, current: Role): RoleDraft {
  const { saved } = draft;
  const added = draft.inherits.filter((role) => !saved.inherits.includes(role));
  const kept = current.inherits.filter((role) => draft.inherits.includes(role) || !saved.inherits.includes(role));
  return {
    saved: freshDraft(current).saved,
    edits: draft.edits,
    name: draft.name === saved.name ? current.name : draft.name,
    description: draft.description === saved.description ? current.description : draft.description,
    inherits: [...new Set([...kept, ...added])],
  };
}
