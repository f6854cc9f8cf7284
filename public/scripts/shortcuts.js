import { toast } from "./notices.js";

document.addEventListener("keydown", (event) => {
  const search = document.querySelector('main [type="search"]:not(dialog *)');
  if (event.key !== "/" || !search || event.target.closest("input, textarea, select, dialog")) return;
  event.preventDefault();
  search.focus();
});

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-copies]");
  if (!button) return;
  const source = document.getElementById(button.dataset.copies);
  getSelection().selectAllChildren(source);
  try {
    await navigator.clipboard.writeText(source.textContent);
    button.textContent = "Copied";
  } catch {
    toast("The browser would not copy it. It is selected: copy it with the keyboard.");
  }
});
