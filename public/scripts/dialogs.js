document.addEventListener("click", ({ target }) => {
  const opener = target.closest("[data-opens]");
  if (opener) document.getElementById(opener.dataset.opens).showModal();
  if (target.closest("[data-closes]")) target.closest("dialog").close();
});

document.addEventListener("htmx:confirm", (event) => {
  event.preventDefault();
  const { ctx, issueRequest, dropRequest } = event.detail;
  const dialog = document.getElementById("confirm");
  dialog.querySelector("h2").textContent = ctx.confirm;
  dialog.querySelector("p").textContent = ctx.sourceElement.dataset.consequence ?? "";
  dialog.querySelector('[value="yes"]').textContent = ctx.sourceElement.dataset.verb;
  dialog.returnValue = "";
  dialog.addEventListener("close", () => (dialog.returnValue === "yes" ? issueRequest() : dropRequest()), {
    once: true,
  });
  dialog.showModal();
});

// Closing a dialog that showed a secret takes it off the page, and shows what was made.
document.addEventListener(
  "close",
  ({ target }) => {
    const address = target.querySelector("[data-leads-to]")?.dataset.leadsTo;
    if (address) location.assign(address);
  },
  { capture: true },
);
