// The editor's draft is the saved role and a list of clicks, kept in hidden fields. The server draws the rest from them.
import { toast } from "./notices.js";

const editor = () => document.getElementById("role-editor");
const field = (name) => editor().elements[name];
const redrawTree = () => htmx.trigger("#tree-view", "redraw");

function update(name, change) {
  field(name).value = JSON.stringify(change(JSON.parse(field(name).value)));
}

function draftChanged() {
  editor().dataset.unsaved = "";
  redrawTree();
  htmx.trigger("#preview", "redraw");
}

function edit(verb, key) {
  // Two clicks in a row on one key count as the second, so that a parent which the first split is whole again.
  update("edits", (edits) => [...(edits.at(-1)?.[1] === key ? edits.slice(0, -1) : edits), [verb, key]]);
  draftChanged();
}

document.addEventListener("tree:tick", ({ target: row }) => {
  if (!row.closest("[data-editable]")) return;
  if (row.dataset.state === "inherited")
    return toast("This comes from an inherited role. Change that role, or stop inheriting it.");
  const grants = row.ariaChecked !== "true";
  row.ariaChecked = String(grants);
  row.dataset.state = grants ? "granted" : "none";
  edit(grants ? "grant" : "revoke", row.dataset.key);
});

document.addEventListener("tree:flip", ({ target: row }) => {
  const { key } = row.dataset;
  row.ariaExpanded = String(row.ariaExpanded !== "true");
  update("flipped", (keys) => (keys.includes(key) ? keys.filter((other) => other !== key) : [...keys, key]));
  redrawTree();
});

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-revokes]")) edit("revoke", target.dataset.revokes);
  if (target.matches("[data-discards]")) {
    delete editor().dataset.unsaved;
    location.reload();
  }
  if (target.matches("[data-more]")) {
    update("pages", (pages) => pages + 1);
    redrawTree();
  }
});

document.addEventListener("input", ({ target }) => {
  if (!target.closest("#role-editor")) return;
  // A rule may ask for a role by name, so a new name can change access too.
  if (["inherits", "name"].includes(target.name)) draftChanged();
  if (target.name === "description") editor().dataset.unsaved = "";
  if (["search", "granted"].includes(target.name)) {
    update("flipped", () => []);
    update("pages", () => 1);
    redrawTree();
  }
});

// Enter in a search box must not save the form around it.
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches('form[method="post"] [type="search"]')) event.preventDefault();
});

document.addEventListener("htmx:after:request", ({ detail: { ctx } }) => {
  if (ctx.response.headers.has("hx-redirect")) editor()?.removeAttribute("data-unsaved");
});

addEventListener("beforeunload", (event) => {
  if (editor()?.hasAttribute("data-unsaved")) event.preventDefault();
});
