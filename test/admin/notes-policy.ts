import { defineCatalog } from "../../src/catalog/catalog";
import { crudScopes } from "../../src/catalog/definition";
import { allOf, anyOf, assigned, can, hasRole, not, permitAll } from "../../src/policy/access";
import { http, subscribe } from "../../src/policy/matchers";
import { definePolicy } from "../../src/policy/policy";

export const catalog = defineCatalog({
  note: {
    scopes: { ...crudScopes, "read-assigned": { parent: "read" } },
    children: { comment: { scopes: { read: {} } } },
  },
  invoice: { scopes: { read: {}, pay: {} } },
});

const oneNote = anyOf(can("note:detail"), allOf(can("note:read-assigned"), assigned("note")));

export const policy = definePolicy(catalog, {
  site: [http("GET", "/about", permitAll), http("GET", "/books", hasRole("auditor"))],
  notes: [
    http("GET", "/notes", can("note:list")),
    http("GET", "/notes/{id}", oneNote),
    http("POST", "/notes", can("note:create")),
    http("GET", "/comments", can("comment:read")),
    subscribe("/topic/notes", can("note:list")),
    subscribe("/topic/notes/{id}", oneNote),
  ],
  invoices: [
    http("GET", "/invoices", can("invoice:read")),
    http("POST", "/invoices", allOf(can("invoice:pay"), not(hasRole("contractor")))),
  ],
});
