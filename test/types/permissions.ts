// Never run. types.test.ts compiles this file, and each expected error must be there.
import { Elysia } from "elysia";
import {
  allOf,
  anyOf,
  can,
  crud,
  crudScopes,
  defineCatalog,
  definePolicy,
  hasRole,
  http,
  not,
  type PermissionOf,
  permitAll,
  portcullis,
  subscribe,
} from "elysia-portcullis";

const catalog = defineCatalog({
  note: { scopes: { ...crudScopes, export: { parent: "read" } }, children: { "note-tag": { scopes: { read: {} } } } },
});

catalog.can("note:export");
catalog.can("note-tag:read");
catalog.can("role:update");
// @ts-expect-error misspelt scope
catalog.can("note:lst");
// @ts-expect-error a scope of the parent category only
catalog.can("note-tag:list");
// @ts-expect-error misspelt category
export const misspelt: PermissionOf<typeof catalog> = "notes:list";

const policy = definePolicy(catalog, {
  notes: [
    crud("/notes", "note"),
    http("GET", "/", permitAll),
    subscribe("/topic/a", anyOf(hasRole("a"), allOf(can("note:list"), not(catalog.can("note:export"))))),
  ],
});
// @ts-expect-error misspelt inside a combinator
definePolicy(catalog, { notes: [http("GET", "/", anyOf(permitAll, not(can("note:lst"))))] });
// @ts-expect-error a category without the CRUD scopes
definePolicy(catalog, { notes: [crud("/tags", "note-tag")] });

const gate = await portcullis({ policy, docs: { access: can("note:list") } });
// @ts-expect-error misspelt in an option
await portcullis({ policy, docs: { access: can("note:lst") } });

new Elysia().use(gate.plugin).get("/", ({ principal }) => {
  const name: string = principal.username;
  // @ts-expect-error the principal knows the catalog
  principal.can("note:lst");
  return [name, principal.can("note:list")];
});
