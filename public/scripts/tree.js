// The permission tree's keyboard and pointer, after the WAI-ARIA tree pattern. It announces `tree:tick` and `tree:flip`.
let currentId;

const rows = () => [...document.querySelectorAll('[role="treeitem"]')];
const levelOf = (row) => Number(row.ariaLevel);
const announce = (row, name) => row.dispatchEvent(new CustomEvent(`tree:${name}`, { bubbles: true }));
const flip = (row) => row.ariaExpanded !== null && announce(row, "flip");

/** The tree is one stop for the Tab key: the row that last had focus. */
function keepTabStop() {
  const all = rows();
  const current = all.find(({ id }) => id === currentId) ?? all[0];
  for (const row of all) row.tabIndex = row === current ? 0 : -1;
}

const keys = {
  ArrowDown: (_row, all, at) => all[at + 1]?.focus(),
  ArrowUp: (_row, all, at) => all[at - 1]?.focus(),
  Home: (_row, all) => all[0].focus(),
  End: (_row, all) => all.at(-1).focus(),
  ArrowRight(row, all, at) {
    if (row.ariaExpanded === "false") flip(row);
    else if (all[at + 1] && levelOf(all[at + 1]) > levelOf(row)) all[at + 1].focus();
  },
  ArrowLeft(row, all, at) {
    if (row.ariaExpanded === "true") flip(row);
    else all.findLast((other, index) => index < at && levelOf(other) < levelOf(row))?.focus();
  },
  Enter: flip,
  " ": (row) => announce(row, "tick"),
};

document.addEventListener("keydown", (event) => {
  const row = event.target.closest('[role="treeitem"]');
  if (!row || !Object.hasOwn(keys, event.key) || event.altKey || event.metaKey || event.ctrlKey) return;
  event.preventDefault();
  const all = rows();
  keys[event.key](row, all, all.indexOf(row));
});

document.addEventListener("click", ({ target }) => {
  const row = target.closest('[role="treeitem"]');
  if (!row || target.closest(".opened")) return;
  if (target.closest("[data-editable] [data-ticks]")) announce(row, "tick");
  else flip(row);
});

document.addEventListener("focusin", ({ target }) => {
  if (!target.matches('[role="treeitem"]')) return;
  currentId = target.id;
  keepTabStop();
});

document.addEventListener("htmx:after:settle", keepTabStop);
keepTabStop();
